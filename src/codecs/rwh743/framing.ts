// A frame is a5, a command, data and a CRC. Nothing states its size: the command implies it.
// The cyclic report of V1.0.5 starts with aa 55 instead, and its code is the 55 and its command: 0x5550.
import {
  BAD_CHECKSUM,
  type Framing,
  NEED_MORE,
  NO_FRAME,
  crc16Modbus,
  octetsOf,
  readUnsigned,
  refuse,
} from '../core/index.js';

const START = 0xa5;
const REPORT_START = 0xaa;
const REPORT_MARK = 0x55;
const REPORT_SIZE = 54;
const CRC_SIZE = 2;

/** The commands of each frame size, smallest first. No device uses 80 octets: e0 carries safety PDUs. */
const COMMANDS_BY_SIZE: readonly (readonly [size: number, commands: readonly number[]])[] = [
  [8, [0x00, 0x10, 0x11, 0x55, 0x77, 0x78, 0x79, 0x80, 0x81]],
  [16, [0x12, 0x13]],
  [17, [0x17, 0x18]],
  [29, [0x20, 0x21]],
  [80, [0xe0]],
  [104, [0x16]],
];
const SIZES = COMMANDS_BY_SIZE.map(([size]) => size);
const SIZE_OF = new Map(
  COMMANDS_BY_SIZE.flatMap(([size, commands]) => commands.map((command) => [command, size])),
);
const MAX_SIZE = Math.max(...SIZES);

function measureAs(size: number, octets: Uint8Array, at: number, end: number): number {
  if (at + size > end) return NEED_MORE;
  const crcAt = at + size - CRC_SIZE;
  return readUnsigned(octets, crcAt, CRC_SIZE, 'big') === crc16Modbus(octets, at, crcAt)
    ? size
    : BAD_CHECKSUM;
}

function headOf(code: unknown): { head: number[]; sizes: readonly number[] } {
  if (typeof code === 'number' && Number.isInteger(code)) {
    const page = Math.floor(code / 256);
    if (page === 0) return { head: [START, code], sizes: SIZES };
    if (page === REPORT_MARK) return { head: [REPORT_START, page, code & 0xff], sizes: [REPORT_SIZE] };
  }
  throw refuse('code', 'a command from 0 to 0xff, or a report from 0x5500 to 0x55ff', code);
}

export const framing: Framing<Record<never, never>> = {
  header: {},
  maxSize: MAX_SIZE,
  maxDataSize: MAX_SIZE - 2 - CRC_SIZE,

  measure(octets, at, end, _, ended) {
    if (octets[at] !== START && octets[at] !== REPORT_START) return NO_FRAME;
    if (end - at < 2) return NEED_MORE;
    if (octets[at] === REPORT_START) {
      return octets[at + 1] === REPORT_MARK ? measureAs(REPORT_SIZE, octets, at, end) : NO_FRAME;
    }

    const usual = SIZE_OF.get(octets[at + 1]);
    const verdict = usual ? measureAs(usual, octets, at, end) : NEED_MORE;
    if (verdict > 0 || (usual && verdict === NEED_MORE && !ended)) return verdict;

    // An unknown command, or an unexpected size: the frame is sound if the CRC fits at any size.
    for (const size of SIZES) {
      const other = measureAs(size, octets, at, end);
      if (other > 0) return other;
      if (other === NEED_MORE) return ended ? verdict : NEED_MORE;
    }
    return usual ? BAD_CHECKSUM : NO_FRAME;
  },

  open(frame) {
    const codeSize = frame[0] === START ? 1 : 2;
    const code = readUnsigned(frame, 1, codeSize, 'big');
    return { code, octets: frame, start: 1 + codeSize, end: frame.length - CRC_SIZE };
  },

  wrap(code, data) {
    const { head, sizes } = headOf(code);
    const dataSizes = sizes.map((size) => size - head.length - CRC_SIZE);
    if (!dataSizes.includes(data.length)) {
      throw refuse('data', `${dataSizes.join(' or ')} octets long`, data.length);
    }
    const body = Uint8Array.of(...head, ...data);
    return Uint8Array.of(...body, ...octetsOf(crc16Modbus(body, 0, body.length), CRC_SIZE, 'big'));
  },
};
