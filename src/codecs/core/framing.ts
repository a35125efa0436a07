// A framing finds frames among octets, and takes them apart and together. It knows nothing of messages.
import type { Checksum } from './checksum.js';
import { type Field, type Fields, type Members, Reader, Writer, checkValue, refuse } from './field.js';
import { type OctetOrder, octetsOf, readUnsigned, u16be, u8 } from './numbers.js';

export const DIRECTIONS = ['to-device', 'from-device'] as const;
export type Direction = (typeof DIRECTIONS)[number];

/** What selects a message: a function, command or frame ID, or the name of a text command. */
export type Code = number | string;

/** What `measure` says in place of a size. */
export const NEED_MORE = 0;
export const NO_FRAME = -1;
export const BAD_CHECKSUM = -2;

/** The inside of a sound frame. Its data is `octets` from `start` to `end`. */
export interface Contents {
  readonly code: Code;
  /** The frame itself, or a new array if the data had to be unescaped. */
  readonly octets: Uint8Array;
  readonly start: number;
  readonly end: number;
  /** How the frame breaks the rules, if it is accepted all the same. */
  readonly lenient?: string;
}

export interface Framing<Header extends Members = Members> {
  /** The fields that every frame has, such as an address. They come first among a message's fields. */
  readonly header: Header;
  /** The longest frame on the wire. `measure` must have decided once it has that many octets. */
  readonly maxSize: number;
  readonly maxDataSize: number;
  /**
   * The size of the sound frame that starts at `at`, or NEED_MORE, NO_FRAME or BAD_CHECKSUM. It must not look
   * at `end` or beyond, and more octets may change no answer but NEED_MORE. `ended` says that none will come.
   */
  measure(octets: Uint8Array, at: number, end: number, direction: Direction, ended: boolean): number;
  /**
   * As `measure`, on weaker evidence, for a frame whose size nothing states. A guess is asked for only where
   * the last frame ended, and gives way to any measured frame that starts inside it.
   */
  guess?(octets: Uint8Array, at: number, end: number): number;
  /** Takes apart a frame that `measure` accepted. */
  open(frame: Uint8Array, direction: Direction): Contents;
  /** The header's values, in a new object. Left out if the header has no fields. */
  readHeader?(frame: Uint8Array): Fields;
  /** Builds a frame. The header's values and the size of the data have been checked; the code has not. */
  wrap(code: Code, data: Uint8Array, header: Fields, direction: Direction): Uint8Array;
}

interface Place {
  /** From the frame's start or, if negative, from its end. */
  readonly at: number;
  readonly size: 1 | 2;
}

interface Check extends Place {
  /** Is given the whole frame, or for `headChecksum` the head, and leaves out what is not covered. */
  readonly compute: Checksum;
}

export interface BinaryLayout<Header extends Members> {
  /** The octets that every frame starts and ends with. */
  readonly start: readonly number[];
  readonly stop?: readonly number[];
  /** How many octets come before and after the data. */
  readonly headSize: number;
  readonly tailSize: number;
  readonly maxDataSize: number;
  /** Of the length, the code and the checksums. */
  readonly order: OctetOrder;
  /** It holds the size of the data plus `adds`. Without one, all data has `maxDataSize` octets. */
  readonly length?: Place & { readonly adds: number };
  readonly code: Place;
  readonly checksum: Check;
  readonly headChecksum?: Check;
  readonly header?: { readonly [K in keyof Header]: { readonly at: number; readonly field: Header[K] } };
}

/** The usual binary frame: a head of fixed size, the data, and a checksum. */
export function binaryFraming<Header extends Members = Record<never, Field>>(
  layout: BinaryLayout<Header>,
): Framing<Header> {
  const { start, stop = [], headSize, tailSize, maxDataSize, order, length, code } = layout;
  const { checksum, headChecksum } = layout;
  const header = Object.entries<{ at: number; field: Field }>(layout.header ?? {});
  const reader = new Reader();

  const holds = (check: Check, octets: Uint8Array, from: number, to: number): boolean =>
    readUnsigned(octets, (check.at < 0 ? to : from) + check.at, check.size, order) ===
    check.compute(octets, from, to);

  return {
    header: Object.fromEntries(header.map(([name, { field }]) => [name, field])) as Header,
    maxSize: headSize + maxDataSize + tailSize,
    maxDataSize,

    measure(octets, at, end) {
      for (let i = 0; i < start.length && at + i < end; i++) if (octets[at + i] !== start[i]) return NO_FRAME;
      if (end - at < headSize) return NEED_MORE;
      const dataSize = length
        ? readUnsigned(octets, at + length.at, length.size, order) - length.adds
        : maxDataSize;
      if (dataSize < 0 || dataSize > maxDataSize) return NO_FRAME;
      if (headChecksum && !holds(headChecksum, octets, at, at + headSize)) return NO_FRAME;
      const after = at + headSize + dataSize + tailSize;
      if (after > end) return NEED_MORE;
      for (let i = 0; i < stop.length; i++) if (octets[after - stop.length + i] !== stop[i]) return NO_FRAME;
      return holds(checksum, octets, at, after) ? after - at : BAD_CHECKSUM;
    },

    open: (frame) => ({
      code: readUnsigned(frame, code.at, code.size, order),
      octets: frame,
      start: headSize,
      end: frame.length - tailSize,
    }),

    readHeader(frame) {
      const fields: Fields = {};
      for (const [name, { at, field }] of header) fields[name] = field.read(reader.open(frame, at, headSize));
      return fields;
    },

    wrap(codeValue, data, fields) {
      checkValue(code.size === 1 ? u8() : u16be(), codeValue, 'code');
      if (!length && data.length !== maxDataSize)
        throw refuse('data', `${maxDataSize} octets long`, data.length);
      const frame = new Uint8Array(headSize + data.length + tailSize);
      const put = ({ at, size }: Place, value: number): void =>
        frame.set(octetsOf(value, size, order), at < 0 ? frame.length + at : at);
      frame.set(start);
      frame.set(data, headSize);
      frame.set(stop, frame.length - stop.length);
      put(code, Number(codeValue));
      if (length) put(length, data.length + length.adds);
      for (const [name, { at, field }] of header) {
        const writer = new Writer();
        field.write(writer, fields[name], name);
        frame.set(writer.octets, at);
      }
      if (headChecksum) put(headChecksum, headChecksum.compute(frame, 0, headSize));
      put(checksum, checksum.compute(frame, 0, frame.length));
      return frame;
    },
  };
}
