// Kinds of field that only this protocol has, and values that several messages use.
import {
  type Field,
  type NumberOptions,
  array,
  enumeration,
  i16le,
  i32le,
  refuse,
  u16le,
  u8,
} from '../core/index.js';

/** A number within its limits, or one special value, which goes by a name. */
export function orSpecial<const Name extends string>(
  type: typeof u8,
  options: NumberOptions,
  special: number,
  name: Name,
): Field<Name | number> {
  const ordinary = type(options);
  const named = enumeration(type(), { [special]: name });
  return {
    ...enumeration(ordinary, { [special]: name }, { open: true }),
    write: (writer, value, path) =>
      (value === special || typeof value === 'string' ? named : ordinary).write(writer, value, path),
  };
}

/** From 1000 to 2000, or 0. */
export function radioChannel(): Field<number> {
  const base = i16le({ min: 1000, max: 2000, note: 'Or 0 without a signal' });
  return {
    ...base,
    write: (writer, value, path) => (value === 0 ? i16le() : base).write(writer, value, path),
  };
}

/** The outputs of 4, 6 or 8 motors. */
export function motorOutputs(): Field<number[], readonly number[]> {
  const base = array(u16le({ scale: 0.01, max: 100, unit: '%' }), { min: 4, max: 8 });
  return {
    ...base,
    note: 'For 4, 6 or 8 motors',
    read(reader) {
      if (reader.left % 4 !== 0) reader.failed = true;
      return base.read(reader);
    },
    write(writer, value, path) {
      if (Array.isArray(value) && value.length % 2 !== 0)
        throw refuse(path, '4, 6 or 8 items long', value.length);
      base.write(writer, value, path);
    },
  };
}

export const longitude = i32le({ scale: 1e-7, min: -180, max: 180, unit: '°' });
export const latitude = i32le({ scale: 1e-7, min: -90, max: 90, unit: '°' });
export const centimetres = i32le({ unit: 'cm' });
export const speed = i16le({ unit: 'cm/s' });

export const flightMode = enumeration(u8(), {
  0: 'attitude',
  1: 'altitudeHold',
  2: 'positionHold',
  3: 'programmed',
});
