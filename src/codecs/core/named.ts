// Numbers that stand for something else.
import { type Field, refuse, withDefault } from './field.js';
import { u8, ubits } from './numbers.js';

/** Zero is false and anything else true. True is sent as 1. */
export function bool(base: Field<number> = u8()): Field<boolean> {
  return {
    shape: { kind: 'boolean' },
    bits: base.bits,
    note: base.note,
    read: (reader) => base.read(reader) !== 0,
    write(writer, value, path) {
      if (typeof value !== 'boolean') throw refuse(path, 'true or false', value);
      base.write(writer, Number(value), path);
    },
  };
}

/** One bit of a bit field. */
export function bit(note?: string): Field<boolean> {
  return bool(ubits(1, { note }));
}

/**
 * A number with names. A decoder gives the name, or the number if it has none. An encoder takes a name or
 * its number, and other numbers only if the enumeration is `open`.
 */
export function enumeration<const Name extends string>(
  base: Field<number>,
  table: Readonly<Record<number, Name>>,
  { open = false } = {},
): Field<Name | number> {
  const names = new Map(Object.entries(table).map(([number, name]) => [Number(number), name]));
  const numbers = new Map<unknown, number>([...names].map(([number, name]) => [name, number]));
  const expected = `one of ${[...names.values()].join(', ')}${open ? ', or a number' : ''}`;
  return {
    shape: { kind: 'enumeration', names, others: open ? base.shape : undefined },
    bits: base.bits,
    note: base.note,
    read(reader) {
      const number = base.read(reader);
      return names.get(number) ?? number;
    },
    write(writer, value, path) {
      const number = numbers.get(value) ?? value;
      if (typeof number !== 'number' || !(open || names.has(number))) throw refuse(path, expected, value);
      base.write(writer, number, path);
    },
  };
}

/**
 * A word of up to 32 flags, named from bit 0 up, with null for a gap. Its value lists the flags that are set.
 * A decoder gives a set bit that has no name as its position; an encoder refuses it.
 */
export function flags<const Name extends string>(
  base: Field<number>,
  names: readonly (Name | null)[],
): Field<(Name | number)[], readonly (Name | number)[]> {
  const known = names.filter((name) => name !== null).join(', ');
  return {
    shape: { kind: 'flags', names },
    bits: base.bits,
    note: base.note,
    read(reader) {
      const set: (Name | number)[] = [];
      for (let word = base.read(reader), position = 0; word > 0; word >>>= 1, position++) {
        if (word & 1) set.push(names[position] ?? position);
      }
      return set;
    },
    write(writer, value, path) {
      if (!Array.isArray(value)) throw refuse(path, `a list of flags from ${known}`, value);
      let word = 0;
      for (const [index, name] of value.entries()) {
        const position = typeof name === 'string' ? names.indexOf(name as Name) : -1;
        if (position < 0) throw refuse(`${path}.${index}`, `one of ${known}`, name);
        word |= 1 << position;
      }
      base.write(writer, word >>> 0, path);
    },
  };
}

/** A number that is always the same, such as a sub-command. A frame with another is not this message. */
export function constant(base: Field<number>, number: number): Field<undefined> {
  return {
    shape: { kind: 'hidden', constant: number },
    bits: base.bits,
    read(reader) {
      if (base.read(reader) !== number) reader.failed = true;
    },
    write: (writer, _, path) => base.write(writer, number, path),
  };
}

/** As {@link constant}, but it is listed among the fields. An encoder fills it in. */
export function fixed(base: Field<number>, number: number): Field<number, number | undefined> {
  const hidden = constant(base, number);
  const shown: Field<number> = {
    shape: { kind: 'number', min: number, max: number, step: 1 },
    bits: base.bits,
    read: (reader) => hidden.read(reader) ?? number,
    write(writer, value, path) {
      if (value !== number) throw refuse(path, String(number), value);
      hidden.write(writer, value, path);
    },
  };
  return withDefault(shown, number);
}

/** Octets that are sent as zeros and ignored on receipt. */
export function padding(size: number): Field<undefined> {
  return {
    shape: { kind: 'hidden' },
    bits: 8 * size,
    read: (reader) => void reader.take(size),
    write: (writer) => void writer.octets.push(...new Uint8Array(size)),
  };
}

/** As {@link padding}, within a bit field. */
export function paddingBits(bits: number): Field<undefined> {
  const base = ubits(bits);
  return { ...constant(base, 0), shape: { kind: 'hidden' }, read: (reader) => void base.read(reader) };
}
