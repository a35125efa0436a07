// Fields made of several values.
import { FsoeError } from '../../support/error.js';
import { tryHex } from '../../support/hex.js';
import {
  type Field,
  type Fields,
  type InputOf,
  type Members,
  type OutputOf,
  type Reader,
  type Writer,
  refuse,
} from './field.js';

/** Leaves out the keys that never have a value, and marks those that may have none. */
type Tidy<T> = { -readonly [K in keyof T as undefined extends T[K] ? never : K]: T[K] } & {
  -readonly [K in keyof T as undefined extends T[K] ? (T[K] extends undefined ? never : K) : never]?: T[K];
};
export type Output<M> = Tidy<{ [K in keyof M]: OutputOf<M[K]> }>;
export type Input<M> = Tidy<{ [K in keyof M]: InputOf<M[K]> }>;

export interface Struct<M extends Members = Members> extends Field<Output<M>, Input<M>> {
  /** As `read`, into an object that exists. */
  readInto(reader: Reader, fields: Fields): Fields;
}

/** The members that have a value. */
export function visible(members: Members): [string, Field][] {
  return Object.entries(members).filter(([, field]) => field.shape.kind !== 'hidden');
}

/** Refuses what is not an object, and keys other than `names`: a misspelt field must not be dropped. */
export function checkKeys(value: unknown, names: readonly string[], path: string): asserts value is Fields {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw refuse(path || 'fields', 'an object', value);
  }
  const stranger = Object.keys(value).find((key) => !names.includes(key));
  if (stranger === undefined) return;
  const field = pathTo(path, stranger);
  const known = names.length > 0 ? `the fields are ${names.join(', ')}` : 'there are none';
  throw new FsoeError('INVALID_VALUE', `${field} is not a field; ${known}`, { field, expected: names });
}

function pathTo(path: string, key: string | number): string {
  return path === '' ? String(key) : `${path}.${key}`;
}

/** Fields one after another, in the order of their keys. */
export function struct<M extends Members>(members: M): Struct<M> {
  const keys = Object.keys(members);
  const fields = Object.values(members);
  const names = visible(members).map(([name]) => name);
  const readInto = (reader: Reader, values: Fields): Fields => {
    for (let i = 0; i < fields.length && !reader.failed; i++) {
      const value = fields[i].read(reader);
      if (value !== undefined) values[keys[i]] = value;
    }
    return values;
  };
  const bits = fields.reduce((sum, field) => sum + (field.bits ?? NaN), 0);
  return {
    shape: { kind: 'struct', members },
    bits: Number.isNaN(bits) ? undefined : bits,
    readInto,
    read: (reader) => readInto(reader, {}) as Output<M>,
    write(writer, value, path) {
      checkKeys(value, names, path);
      // The field after a missing one would be read in its place.
      const last = keys.findLastIndex((key) => value[key] !== undefined);
      fields.forEach((field, i) => {
        const member = pathTo(path, keys[i]);
        if (field.optional && i < last && value[keys[i]] === undefined) {
          throw refuse(member, `given if ${keys[last]} is`, undefined);
        }
        field.write(writer, value[keys[i]], member);
      });
    },
  };
}

/**
 * How many items there are: a fixed number, or from `min` (0 if left out) to `max`. They fill the rest of the
 * frame, unless a number before them counts them (`count`) or their octets (`octetCount`).
 */
export type Length =
  | number
  | {
      readonly min?: number;
      readonly max: number;
      readonly count?: Field<number>;
      readonly octetCount?: Field<number>;
    };

interface Counter {
  readonly min: number;
  readonly max: number;
  readonly bits: number | undefined;
  read(reader: Reader): number;
  write(writer: Writer, count: number, path: string, noun: string): void;
}

function counter(length: Length, itemBits: number | undefined): Counter {
  const {
    min = 0,
    max,
    count,
    octetCount,
  } = typeof length === 'number' ? { min: length, max: length } : length;
  const itemSize = (itemBits ?? NaN) / 8;
  const countIn = (reader: Reader): number => {
    if (count) return count.read(reader);
    if (octetCount) return octetCount.read(reader) / itemSize;
    return min === max ? min : reader.left / itemSize;
  };
  return {
    min,
    max,
    bits: typeof length === 'number' && itemBits !== undefined ? length * itemBits : undefined,
    read(reader) {
      const found = countIn(reader);
      if (found >= min && found <= max && Number.isInteger(found)) return found;
      reader.failed = true;
      return 0;
    },
    write(writer, found, path, noun) {
      if (found < min || found > max) {
        throw refuse(path, `${min === max ? min : `${min} to ${max}`} ${noun} long`, found);
      }
      count?.write(writer, found, path);
      octetCount?.write(writer, found * itemSize, path);
    },
  };
}

/** Items of varying size need a fixed length or a `count`. */
export function array<Out, In>(item: Field<Out, In>, length: Length): Field<Out[], readonly In[]> {
  const count = counter(length, item.bits);
  return {
    shape: { kind: 'array', item, min: count.min, max: count.max },
    bits: count.bits,
    read(reader) {
      const items = new Array<Out>(count.read(reader));
      for (let i = 0; i < items.length && !reader.failed; i++) items[i] = item.read(reader);
      return items;
    },
    write(writer, value, path) {
      if (!Array.isArray(value)) throw refuse(path, 'a list', value);
      count.write(writer, value.length, path, 'items');
      for (const [i, each] of value.entries()) item.write(writer, each, pathTo(path, i));
    },
  };
}

/** A value that is octets, or their hex. */
export function toOctets(value: unknown, path: string): Uint8Array {
  const given = typeof value === 'string' ? tryHex(value) : value;
  if (given instanceof Uint8Array) return given;
  throw refuse(path, 'a Uint8Array, or hex with two digits for each octet', value);
}

/** Raw octets. An encoder also takes them as hex. */
export function octets(length: Length): Field<Uint8Array, Uint8Array | string> {
  const count = counter(length, 8);
  return {
    shape: { kind: 'octets', min: count.min, max: count.max },
    bits: count.bits,
    read(reader) {
      const size = count.read(reader);
      const at = reader.take(size);
      return reader.octets.slice(at, at + size);
    },
    write(writer, value, path) {
      const given = toOctets(value, path);
      count.write(writer, given.length, path, 'octets');
      writer.octets.push(...given);
    },
  };
}

/**
 * Text with one octet for each character (ISO 8859-1), so that no octet is lost. Text of a fixed length is
 * filled up with zeros, and read up to the first.
 */
export function text(length: Length): Field<string> {
  const base = octets(length);
  const count = counter(length, 8);
  const padded = typeof length === 'number';
  return {
    shape: { kind: 'text', min: padded ? 0 : count.min, max: count.max },
    bits: count.bits,
    read(reader) {
      const size = count.read(reader);
      const at = reader.take(size);
      let value = '';
      for (let i = at; i < at + size && !(padded && reader.octets[i] === 0); i++) {
        value += String.fromCharCode(reader.octets[i]);
      }
      return value;
    },
    write(writer, value, path) {
      if (typeof value !== 'string' || /[\u0100-\uffff]/.test(value) || (padded && value.includes('\0'))) {
        throw refuse(path, 'text of ISO 8859-1 characters', value);
      }
      const filled = padded ? value.padEnd(length, '\0') : value;
      base.write(
        writer,
        Uint8Array.from(filled, (character) => character.charCodeAt(0)),
        path,
      );
    },
  };
}
