// The two serial framings of Modbus. Both hold a unit address, a function code and data.
import { toHex } from '../../support/hex.js';
import {
  BAD_CHECKSUM,
  type Code,
  type Contents,
  type Direction,
  type Fields,
  type Framing,
  NEED_MORE,
  NO_FRAME,
  checkValue,
  crc16Modbus,
  sum8,
  u8,
  withDefault,
} from '../core/index.js';

/** The code of every exception reply. Its data starts with the function octet. */
export const EXCEPTION = 'exception';

const MAX_DATA_SIZE = 252;
const MAX_RTU_SIZE = MAX_DATA_SIZE + 4;
const MAX_ASCII_SIZE = 2 * (MAX_DATA_SIZE + 3) + 3;
const header = { unit: withDefault(u8({ max: 247, note: '0 is the broadcast address' }), 1) };

export type ModbusFraming = Framing<typeof header>;

/** The size of the data, or of its part up to an octet that counts the rest in multiples of `counts`. */
interface Size {
  readonly size: number;
  readonly counts?: 1 | 2;
}
const fixed = (size: number): Size => ({ size });
const counted = (size: number, counts: 1 | 2 = 1): Size => ({ size, counts });

/** The sizes of public functions, also of some that have no message, so that these are found after noise. */
const SIZES: Readonly<Record<number, readonly [request: Size, reply: Size]>> = {
  1: [fixed(4), counted(1)],
  2: [fixed(4), counted(1)],
  3: [fixed(4), counted(1, 2)],
  4: [fixed(4), counted(1, 2)],
  5: [fixed(4), fixed(4)],
  6: [fixed(4), fixed(4)],
  7: [fixed(0), fixed(1)],
  8: [fixed(4), fixed(4)],
  11: [fixed(0), fixed(4)],
  12: [fixed(0), counted(1)],
  15: [counted(5), fixed(4)],
  16: [counted(5, 2), fixed(4)],
  17: [fixed(0), counted(1)],
  20: [counted(1), counted(1)],
  21: [counted(1), counted(1)],
  22: [fixed(6), fixed(6)],
  23: [counted(9, 2), counted(1, 2)],
};
const EXCEPTION_SIZE = fixed(1);

function sizeOf(code: number, direction: Direction): Size | undefined {
  if (direction === 'to-device') return SIZES[code]?.[0];
  return code > 0x80 ? EXCEPTION_SIZE : SIZES[code]?.[1];
}

/** `body` starts with the unit, and its data stops at `end`. */
function contentsOf(body: Uint8Array, end: number, direction: Direction): Contents {
  return body[1] > 0x80 && end === 3 && direction === 'from-device'
    ? { code: EXCEPTION, octets: body, start: 1, end }
    : { code: body[1], octets: body, start: 2, end };
}

/** The unit, the function and the data, with `room` for the checksum. */
function bodyOf(code: Code, data: Uint8Array, { unit }: Fields, room: number): Uint8Array {
  if (code !== EXCEPTION) checkValue(u8({ min: 1 }), code, 'code');
  const head = code === EXCEPTION ? [Number(unit)] : [Number(unit), Number(code)];
  return Uint8Array.of(...head, ...data, ...new Uint8Array(room));
}

/** Frames are found by size and CRC, not by silence: USB adapters put pauses anywhere. */
export const rtuFraming: ModbusFraming = {
  header,
  maxSize: MAX_RTU_SIZE,
  maxDataSize: MAX_DATA_SIZE,

  measure(octets, at, end, direction) {
    if (end - at < 2) return NEED_MORE;
    const rule = sizeOf(octets[at + 1], direction);
    if (!rule) return NO_FRAME;
    let size = rule.size + 4;
    if (rule.counts) {
      if (at + rule.size + 2 > end) return NEED_MORE;
      const count = octets[at + rule.size + 1];
      size += count;
      if (count === 0 || count % rule.counts !== 0 || size > MAX_RTU_SIZE) return NO_FRAME;
    }
    if (at + size > end) return NEED_MORE;
    // The CRC of a frame together with its own CRC is zero.
    return crc16Modbus(octets, at, at + size) === 0 ? size : BAD_CHECKSUM;
  },

  // A vendor's function, or a known one of another size, ends where the CRC first holds.
  guess(octets, at, end) {
    if (end - at >= 2 && octets[at + 1] === 0) return NO_FRAME;
    if (end - at < 4) return NEED_MORE;
    let crc = crc16Modbus(octets, at, at + 3);
    for (let size = 4; size <= MAX_RTU_SIZE; size++) {
      if (at + size > end) return NEED_MORE;
      crc = crc16Modbus(octets, at + size - 1, at + size, crc);
      if (crc === 0) return size;
    }
    return NO_FRAME;
  },

  open: (frame, direction) => contentsOf(frame, frame.length - 2, direction),
  readHeader: (frame) => ({ unit: frame[0] }),

  wrap(code, data, fields) {
    const frame = bodyOf(code, data, fields, 2);
    const crc = crc16Modbus(frame, 0, frame.length - 2);
    frame.set([crc & 0xff, crc >> 8], frame.length - 2);
    return frame;
  },
};

const [COLON, CR, LF] = new TextEncoder().encode(':\r\n');
/** The value of each hex digit, and -1 for any other character. */
const DIGITS = Int8Array.from({ length: 256 }, (_, octet) =>
  octet < 128 ? '0123456789abcdef'.indexOf(String.fromCharCode(octet).toLowerCase()) : -1,
);
const octetAt = (text: Uint8Array, at: number): number => DIGITS[text[at]] * 16 + DIGITS[text[at + 1]];

export const asciiFraming: ModbusFraming = {
  header,
  maxSize: MAX_ASCII_SIZE,
  maxDataSize: MAX_DATA_SIZE,

  measure(octets, at, end) {
    if (octets[at] !== COLON) return NO_FRAME;
    let stop = at + 1;
    while (stop < end && DIGITS[octets[stop]] >= 0) stop++;
    const size = stop + 2 - at;
    if (size > MAX_ASCII_SIZE || (stop < end && octets[stop] !== CR)) return NO_FRAME;
    if (at + size > end) return NEED_MORE;
    if (octets[stop + 1] !== LF || size < 9 || size % 2 === 0 || octetAt(octets, at + 3) === 0)
      return NO_FRAME;
    let sum = 0;
    for (let i = at + 1; i < stop; i += 2) sum += octetAt(octets, i);
    return sum % 256 === 0 ? size : BAD_CHECKSUM;
  },

  open(frame, direction) {
    const body = new Uint8Array((frame.length - 5) / 2);
    for (let i = 0; i < body.length; i++) body[i] = octetAt(frame, 1 + 2 * i);
    return contentsOf(body, body.length, direction);
  },
  readHeader: (frame) => ({ unit: octetAt(frame, 1) }),

  wrap(code, data, fields) {
    const body = bodyOf(code, data, fields, 1);
    body[body.length - 1] = -sum8(body, 0, body.length);
    return new TextEncoder().encode(`:${toHex(body).toUpperCase()}\r\n`);
  },
};
