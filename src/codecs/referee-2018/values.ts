// Values that the 2021 edition kept.
import { type Field, enumeration, f32le, u8 } from '../core/index.js';

const STAGES = {
  0: 'notStarted',
  1: 'setup',
  2: 'selfCheck',
  3: 'countdown',
  4: 'combat',
  5: 'settling',
} as const;

export function stage(base: Field<number>): Field<(typeof STAGES)[keyof typeof STAGES] | number> {
  return enumeration(base, STAGES);
}

export const winner = enumeration(u8(), { 0: 'draw', 1: 'red', 2: 'blue' });

export const projectile = enumeration(u8(), { 1: '17mm', 2: '42mm' });

export const position = {
  x: f32le({ unit: 'm' }),
  y: f32le({ unit: 'm' }),
  z: f32le({ unit: 'm' }),
  yaw: f32le({ unit: '°', note: 'Of the barrel' }),
};
