// Part 1, section 3: ten frames whose layout the user chooses.
import { mustBe } from '../../support/error.js';
import {
  type Message,
  Reader,
  Writer,
  bothWays,
  i16le,
  i32le,
  octets,
  refuse,
  u16le,
  u8,
} from '../core/index.js';

const members = { data: octets({ min: 1, max: 40 }) };

function flexible(code: number, note?: string): Message<typeof members> {
  return bothWays(code, "The user's own values", members, { note });
}

const FLIES = 'One public firmware takes it as a **flight command**.';

export const flexibleFrames = {
  flexibleF1: flexible(0xf1),
  flexibleF2: flexible(0xf2),
  flexibleF3: flexible(0xf3),
  flexibleF4: flexible(0xf4),
  flexibleF5: flexible(0xf5),
  flexibleF6: flexible(0xf6),
  flexibleF7: flexible(0xf7, FLIES),
  flexibleF8: flexible(0xf8),
  flexibleF9: flexible(0xf9, FLIES),
  flexibleFA: flexible(0xfa, FLIES),
};

const TYPES = { u8: u8(), i16: i16le(), u16: u16le(), i32: i32le() };

/** Turns whole numbers into the `data` of a flexible frame, and back. */
export interface FlexibleLayout {
  pack(values: readonly number[]): Uint8Array;
  unpack(data: Uint8Array): number[];
}

/** The layout of an ano flexible frame with 1 to 10 values of these types. */
export function anoFlexibleLayout(types: readonly (keyof typeof TYPES)[]): FlexibleLayout {
  const known = (type: string): boolean => Object.hasOwn(TYPES, type);
  if (!(types instanceof Array) || types.length < 1 || types.length > 10 || !types.every(known)) {
    throw mustBe('INVALID_OPTION', 'types', `1 to 10 of ${Object.keys(TYPES).join(', ')}`, types);
  }
  const fields = types.map((type) => TYPES[type]);
  const size = fields.reduce((sum, field) => sum + Number(field.bits) / 8, 0);
  return {
    pack(values) {
      if (!Array.isArray(values) || values.length !== fields.length) {
        throw refuse('values', `a list of ${fields.length} numbers`, values);
      }
      const writer = new Writer();
      fields.forEach((field, i) => field.write(writer, values[i], `values.${i}`));
      return Uint8Array.from(writer.octets);
    },
    unpack(data) {
      if (!(data instanceof Uint8Array)) throw refuse('data', 'a Uint8Array', data);
      if (data.length !== size) throw refuse('data', `${size} octets long`, data.length);
      const reader = new Reader().open(data, 0, size);
      return fields.map((field) => field.read(reader));
    },
  };
}
