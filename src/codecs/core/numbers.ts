import { type Field, type Reader, type Writer, refuse } from './field.js';

export type OctetOrder = 'big' | 'little';

export interface NumberOptions {
  readonly unit?: string;
  /** What one count on the wire is worth, in `unit`. */
  readonly scale?: number;
  /** Limits for the encoder, in `unit`. A decoder reports whatever was sent. */
  readonly min?: number;
  readonly max?: number;
  readonly note?: string;
}

/** How a whole number lies on the wire. */
export interface Storage {
  readonly bits: number | undefined;
  readonly min: number;
  readonly max: number;
  readonly read: (reader: Reader) => number;
  readonly write: (writer: Writer, count: number) => void;
}

export function readUnsigned(octets: Uint8Array, at: number, size: number, order: OctetOrder): number {
  if (size === 1) return octets[at];
  let value = 0;
  if (order === 'big') for (let i = 0; i < size; i++) value = value * 256 + octets[at + i];
  else for (let i = size - 1; i >= 0; i--) value = value * 256 + octets[at + i];
  return value;
}

/** `value` in `size` octets; a negative one in two's complement. */
export function octetsOf(value: number, size: number, order: OctetOrder): number[] {
  const octets = Array.from({ length: size }, (_, i) => Math.floor(value / 256 ** i) & 0xff);
  return order === 'big' ? octets.reverse() : octets;
}

/** A whole number in any storage, with its scale and limits. */
export function integer(storage: Storage, options: NumberOptions = {}): Field<number> {
  const { scale = 1, unit, note } = options;
  // 3 / 10 is the number that people write as 0.3, and 3 * 0.1 is not.
  const [digits, exponent] = scale.toExponential().split('e');
  const places = Math.max(0, (digits.split('.')[1]?.length ?? 0) - Number(exponent));
  const divisor = Number(`1e${places}`);
  const factor = Math.round(scale * divisor);
  const scaled = (count: number): number => (count * factor) / divisor;
  const min = Math.max(options.min ?? -Infinity, scaled(storage.min));
  const max = Math.min(options.max ?? Infinity, scaled(storage.max));
  const expected = `a ${scale === 1 ? 'whole ' : ''}number from ${min} to ${max}${unit ? ` ${unit}` : ''}`;
  const { read } = storage;
  return {
    shape: { kind: 'number', min, max, step: scale, unit },
    bits: storage.bits,
    note,
    read: scale === 1 ? read : (reader) => scaled(read(reader)),
    write(writer, value, path) {
      const inRange = typeof value === 'number' && value >= min && value <= max;
      if (!inRange || (scale === 1 && !Number.isInteger(value))) throw refuse(path, expected, value);
      storage.write(writer, Math.round((value * divisor) / factor));
    },
  };
}

function twosComplement(unsigned: Storage): Storage {
  const half = (unsigned.max + 1) / 2;
  return {
    bits: unsigned.bits,
    min: -half,
    max: half - 1,
    read(reader) {
      const count = unsigned.read(reader);
      return count < half ? count : count - 2 * half;
    },
    write: (writer, count) => unsigned.write(writer, count < 0 ? count + 2 * half : count),
  };
}

function inOctets(size: number, order: OctetOrder): Storage {
  return {
    bits: 8 * size,
    min: 0,
    max: 256 ** size - 1,
    read: (reader) => readUnsigned(reader.octets, reader.take(size), size, order),
    write: (writer, count) => void writer.octets.push(...octetsOf(count, size, order)),
  };
}

/** From the lowest bit up, and on into the next octet: a packed C bit field on a little-endian machine. */
function inBits(bits: number): Storage {
  const weights = Array.from({ length: bits }, (_, i) => 2 ** i);
  return {
    bits,
    min: 0,
    max: 2 ** bits - 1,
    read(reader) {
      let count = 0;
      for (let done = 0; done < bits;) {
        if (reader.at >= reader.end) reader.failed = true;
        const width = Math.min(8 - reader.bit, bits - done);
        count += ((reader.octets[reader.at] >> reader.bit) & ((1 << width) - 1)) * weights[done];
        done += width;
        reader.bit = (reader.bit + width) & 7;
        if (reader.bit === 0) reader.at++;
      }
      return count;
    },
    write(writer, count) {
      for (const weight of weights) {
        if (writer.bit === 0) writer.octets.push(0);
        writer.octets[writer.octets.length - 1] |= (Math.floor(count / weight) & 1) << writer.bit;
        writer.bit = (writer.bit + 1) & 7;
      }
    },
  };
}

type NumberType = (options?: NumberOptions) => Field<number>;

function unsigned(size: number, order: OctetOrder): NumberType {
  return (options) => integer(inOctets(size, order), options);
}

function signed(size: number, order: OctetOrder): NumberType {
  return (options) => integer(twosComplement(inOctets(size, order)), options);
}

const floatView = new DataView(new ArrayBuffer(4));
const FLOAT32_MAX = 3.4028234663852886e38;

function float32(order: OctetOrder): NumberType {
  const storage = inOctets(4, order);
  return ({ min = -FLOAT32_MAX, max = FLOAT32_MAX, unit, note } = {}) => ({
    shape: { kind: 'number', min, max, step: 'float32', unit },
    bits: 32,
    note,
    read(reader) {
      const at = reader.take(4);
      const { octets } = reader;
      floatView.setInt32(
        0,
        (octets[at] << 24) | (octets[at + 1] << 16) | (octets[at + 2] << 8) | octets[at + 3],
      );
      return floatView.getFloat32(0, order === 'little');
    },
    write(writer, value, path) {
      // A limit such as 0.1 comes back from the wire a little larger, and must still pass.
      const sent = typeof value === 'number' ? Math.fround(value) : NaN;
      if (!(sent >= Math.fround(min) && sent <= Math.fround(max))) {
        throw refuse(path, `a finite number from ${min} to ${max}${unit ? ` ${unit}` : ''}`, value);
      }
      floatView.setFloat32(0, sent);
      storage.write(writer, floatView.getUint32(0));
    },
  });
}

export const u8 = unsigned(1, 'big');
export const i8 = signed(1, 'big');
export const u16be = unsigned(2, 'big');
export const u16le = unsigned(2, 'little');
export const i16be = signed(2, 'big');
export const i16le = signed(2, 'little');
export const u24be = unsigned(3, 'big');
export const u32be = unsigned(4, 'big');
export const u32le = unsigned(4, 'little');
export const i32be = signed(4, 'big');
export const i32le = signed(4, 'little');
export const f32be = float32('big');
export const f32le = float32('little');

/** A bit field of 1 to 32 bits. Neighbours fill each octet from its lowest bit. */
export function ubits(bits: number, options?: NumberOptions): Field<number> {
  return integer(inBits(bits), options);
}

/** As {@link ubits}, in two's complement. */
export function ibits(bits: number, options?: NumberOptions): Field<number> {
  return integer(twosComplement(inBits(bits)), options);
}

/** A value above 2^53 - 1, which a number cannot hold exactly, makes the frame unknown. */
export function u64le(options?: NumberOptions): Field<number> {
  const storage = inOctets(8, 'little');
  const read = (reader: Reader): number => {
    const count = storage.read(reader);
    if (!Number.isSafeInteger(count)) reader.failed = true;
    return count;
  };
  return integer({ ...storage, max: Number.MAX_SAFE_INTEGER, read }, options);
}
