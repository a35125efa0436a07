// Section 1.2: aa, command, operation, length (2), escaped data, CRC (2), 55.
// The code of a frame is its command and its operation, such as 0xc002.
import { hexNumber } from '../../support/hex.js';
import {
  BAD_CHECKSUM,
  type Framing,
  NEED_MORE,
  NO_FRAME,
  crc,
  octetsOf,
  readUnsigned,
  refuse,
} from '../core/index.js';

const START = 0xaa;
const STOP = 0x55;
const ESCAPE = 0xcc;
const COMMANDS = [0xc0, 0xc1];
const HEAD_SIZE = 5;
const TAIL_SIZE = 3;
const MAX_DATA_SIZE = 255;

const crc16Xmodem = crc({ width: 16, polynomial: 0x1021, initial: 0, reflected: false });

const isReserved = (octet: number): boolean => octet === START || octet === STOP || octet === ESCAPE;
const dataSizeOf = (octets: Uint8Array, at: number): number => readUnsigned(octets, at + 3, 2, 'big');

/** What the last call of `unescape` read. */
const plain = new Uint8Array(MAX_DATA_SIZE);

/** Reads `count` octets into `plain`, and tells where they end on the wire. Or NEED_MORE, or NO_FRAME. */
function unescape(octets: Uint8Array, from: number, end: number, count: number): number {
  let at = from;
  for (let i = 0; i < count; i++) {
    if (at >= end) return NEED_MORE;
    let octet = octets[at++];
    if (octet === START || octet === STOP) return NO_FRAME;
    if (octet === ESCAPE) {
      if (at >= end) return NEED_MORE;
      octet = octets[at++] - 1;
      if (!isReserved(octet)) return NO_FRAME;
    }
    plain[i] = octet;
  }
  return at;
}

/** The CRC as the document defines it: of the head without its start octet, and of the unescaped data. */
function crcOf(frame: Uint8Array, at: number, data: Uint8Array, size: number): number {
  return crc16Xmodem(data, 0, size, crc16Xmodem(frame, at + 1, at + HEAD_SIZE));
}

export const framing: Framing<Record<never, never>> = {
  header: {},
  maxSize: HEAD_SIZE + 2 * (MAX_DATA_SIZE + 2) + 1,
  maxDataSize: MAX_DATA_SIZE,

  measure(octets, at, end, direction) {
    if (octets[at] !== START || (at + 1 < end && !COMMANDS.includes(octets[at + 1]))) return NO_FRAME;
    if (end - at < HEAD_SIZE) return NEED_MORE;
    const size = dataSizeOf(octets, at);
    if (size > MAX_DATA_SIZE) return NO_FRAME;
    const tail = unescape(octets, at + HEAD_SIZE, end, size);
    if (tail === NEED_MORE || tail === NO_FRAME) return tail;
    if (end - tail < TAIL_SIZE) return NEED_MORE;

    const expected = crcOf(octets, at, plain, size);
    const fits = (found: number): boolean =>
      found === expected || (direction === 'from-device' && found === crc16Xmodem(octets, at + 1, tail));
    const stops = octets[tail + 2] === STOP;
    if (stops && fits(readUnsigned(octets, tail, 2, 'big'))) return tail + TAIL_SIZE - at;

    // The document does not say whether a CRC is escaped, so that is the second try.
    const stop = unescape(octets, tail, end, 2);
    if (stop === NEED_MORE || stop === end) return NEED_MORE;
    if (stop === NO_FRAME || octets[stop] !== STOP) return stops ? BAD_CHECKSUM : NO_FRAME;
    return fits(readUnsigned(plain, 0, 2, 'big')) ? stop + 1 - at : BAD_CHECKSUM;
  },

  open(frame) {
    const size = dataSizeOf(frame, 0);
    const tail = unescape(frame, HEAD_SIZE, frame.length, size);
    const data = plain.slice(0, size);
    let lenient: string | undefined;
    if (frame.length - tail > TAIL_SIZE) lenient = 'the CRC is escaped';
    else if (readUnsigned(frame, tail, 2, 'big') !== crcOf(frame, 0, data, size)) {
      lenient = 'the CRC was taken over the escaped data';
    }
    return { code: readUnsigned(frame, 1, 2, 'big'), octets: data, start: 0, end: size, lenient };
  },

  wrap(code, data) {
    if (typeof code !== 'number' || !Number.isInteger(code) || !COMMANDS.includes(Math.floor(code / 256))) {
      const actual = typeof code === 'number' ? hexNumber(code, 4) : code;
      throw refuse('code', 'a command and an operation, from 0xc000 to 0xc1ff', actual);
    }
    const head = Uint8Array.of(START, ...octetsOf(code, 2, 'big'), ...octetsOf(data.length, 2, 'big'));
    const escaped = [...data].flatMap((octet) => (isReserved(octet) ? [ESCAPE, octet + 1] : [octet]));
    return Uint8Array.of(...head, ...escaped, ...octetsOf(crcOf(head, 0, data, data.length), 2, 'big'), STOP);
  },
};
