// Fields that are written as text, with commas between them.
import {
  type Field,
  type Reader,
  type Storage,
  type Writer,
  flags,
  integer,
  refuse,
  withDefault,
} from '../core/index.js';
import { shortest } from './framing.js';

const COMMA = 0x2c;
const PLACES = 6;
/** With six places this makes 15 digits, all of which a number holds exactly. */
const LIMIT = 1e9;

/** The next value, which must match `pattern`. */
function readValue(reader: Reader, pattern: RegExp): string {
  // The data starts at 0, and every later value with a comma.
  if (reader.at > 0) reader.take(1);
  let value = '';
  while (reader.left > 0 && reader.octets[reader.at] !== COMMA) {
    value += String.fromCharCode(reader.octets[reader.at++]);
  }
  if (!pattern.test(value)) reader.failed = true;
  return value;
}

function writeValue(writer: Writer, value: string): void {
  if (writer.octets.length > 0) writer.octets.push(COMMA);
  for (const character of value) writer.octets.push(character.charCodeAt(0));
}

export function decimal(unit: string): Field<number> {
  return {
    shape: { kind: 'number', min: -LIMIT, max: LIMIT, step: 1 / 10 ** PLACES, unit },
    bits: undefined,
    read(reader) {
      const value = Number(readValue(reader, /^[+-]?(\d+(\.\d*)?|\.\d+)$/));
      if (!Number.isFinite(value)) reader.failed = true;
      return value;
    },
    write(writer, value, path) {
      if (typeof value !== 'number' || !(Math.abs(value) <= LIMIT)) {
        throw refuse(path, `a finite number from ${-LIMIT} to ${LIMIT} ${unit}`, value);
      }
      writeValue(writer, shortest(value.toFixed(PLACES)));
    },
  };
}

function digits(pattern: RegExp, radix: number, max: number): Storage {
  return {
    bits: undefined,
    min: 0,
    max,
    read: (reader) => parseInt(readValue(reader, pattern), radix),
    write: (writer, count) => writeValue(writer, count.toString(radix).toUpperCase()),
  };
}

export const durationMs = integer(digits(/^\d{1,15}(\.0*)?$/, 10, LIMIT), { unit: 'ms' });

type Relay = `relay${1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 | 11 | 12}`;

const relays = withDefault(
  flags(
    integer(digits(/^[\da-f]{1,4}$/i, 16, 0xffff), { note: 'The relays that are closed. All others open' }),
    Array.from({ length: 12 }, (_, bit) => `relay${bit + 1}` as Relay),
  ),
  [],
);

/** Always sent, but a frame may end without it. */
export const effects: Field<(Relay | number)[] | undefined, readonly (Relay | number)[] | undefined> = {
  ...relays,
  read: (reader) => (reader.left > 0 ? relays.read(reader) : undefined),
};
