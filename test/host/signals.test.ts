import { createRequire } from 'node:module';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DRIVE_CONTROL, DRIVE_STATUS } from '../../src/host/index.js';
import { layOut, placeOf } from '../../src/host/signals/layout.js';
import { readField, writeField } from '../../src/host/signals/values.js';
import { toHex } from '../../src/support/hex.js';
import { run } from '../helpers/cli.js';
import { makeRig } from './rig.js';

const fieldOf = (declared) => layOut({ x: declared }, 8, 'outputs')[0];

test.each([
  [{ type: 'bit', octet: 1, bit: 7 }, true, '0080'],
  [{ type: 'bits', bit: 6, width: 4 }, 0b1011, 'c002'],
  [{ type: 'bits', bit: 4, width: 32 }, 0xffffffff, 'f0ffffff0f'],
  ['uint8', 255, 'ff'],
  ['int8', -128, '80'],
  ['uint16', 0x1234, '3412'],
  [{ type: 'int16', octet: 1 }, -2, '00feff'],
  ['uint32', 0xfedcba98, '98badcfe'],
  ['int32', -(2 ** 31), '00000080'],
  ['float32', -1.5, '0000c0bf'],
  ['float64', 0.1, '9a9999999999b93f'],
])('%o holds %o as %s', (declared, value, hex) => {
  const data = new Uint8Array(8);
  writeField(data, fieldOf(declared), value);
  expect(toHex(data)).toBe(hex.padEnd(16, '0'));
  expect(readField(data, fieldOf(declared))).toBe(value);
});

test.each([
  ['bit', [1, 0, 'true', undefined]],
  ['uint8', [-1, 256, 1.5, '1', true, NaN, 1n]],
  ['int8', [-129, 128]],
  ['uint16', [65536]],
  ['int16', [-32769, 32768]],
  ['uint32', [-1, 2 ** 32]],
  ['int32', [-(2 ** 31) - 1, 2 ** 31]],
  [{ type: 'bits', width: 3 }, [8, -1]],
  ['float32', [NaN, Infinity, 1e39, '1']],
  ['float64', [NaN, -Infinity]],
])('%o refuses %o, and keeps its value', (declared, values) => {
  const data = new Uint8Array(8).fill(0x55);
  for (const value of values) {
    expect(() => writeField(data, fieldOf(declared), value)).toThrow(
      expect.objectContaining({ code: 'INVALID_VALUE' }),
    );
  }
  expect(toHex(data)).toBe('55'.repeat(8));
});

test('a write changes its own bits alone', () => {
  const octets = fc.uint8Array({ minLength: 8, maxLength: 8 });
  const whole = (data) => new DataView(data.buffer).getBigUint64(0, true);
  fc.assert(
    fc.property(
      octets,
      fc.nat(31),
      fc.integer({ min: 1, max: 32 }),
      fc.bigInt(0n, 2n ** 32n),
      (data, at, width, raw) => {
        const field = fieldOf({ type: 'bits', octet: at >> 3, bit: at & 7, width });
        const ones = 2n ** BigInt(width) - 1n;
        const expected = (whole(data) & ~(ones << BigInt(at))) | ((raw & ones) << BigInt(at));
        writeField(data, field, Number(raw & ones));
        return whole(data) === expected && readField(data, field) === Number(raw & ones);
      },
    ),
  );
});

test('signals without a place follow one another, and numbers begin on an octet', () => {
  const fields = layOut(
    { a: 'bit', b: { type: 'bits', width: 2 }, c: 'int16', d: { type: 'bit', octet: 5 }, e: 'bit' },
    6,
    'inputs',
  );
  expect(fields.map(({ bitOffset }) => bitOffset)).toEqual([0, 1, 8, 40, 41]);
  expect(
    layOut(Object.fromEntries(fields.map((field) => [field.name, placeOf(field)])), 6, 'inputs'),
  ).toEqual(fields);
});

test.each([
  [{ a: 'uint32' }, /inputs.a ends in octet 3, but the last octet is 1/],
  [{ a: 'uint8', b: { type: 'bit', bit: 3 } }, /inputs.b overlaps a in octet 0, bit 3/],
  [{ a: 'bool' }, /inputs.a.type must be one of bit,/],
  [{ a: { type: 'bit', bit: 8 } }, /inputs.a.bit must be an integer from 0 to 7/],
  [{ a: { type: 'uint8', bit: 1 } }, /inputs.a.bit must be left out/],
  [{ a: { type: 'bit', width: 2 } }, /inputs.a.width must be left out/],
  [{ a: 'bits' }, /inputs.a.width must be an integer/],
  [{ a: { type: 'bit', octets: 1 } }, /did you mean octet\?/],
  [{ '1st': 'bit' }, /needs a name/],
  [['bit'], /inputs must be an object/],
])('%o is refused', (signals, message) => {
  expect(() => layOut(signals, 2, 'inputs')).toThrow(message);
});

test('the drive profile has STO in bit 0 and the error in bit 7', () => {
  const places = (signals) =>
    Object.fromEntries(layOut(signals, 1, '').map(({ name, bitOffset }) => [name, bitOffset]));
  expect(places(DRIVE_CONTROL)).toMatchObject({
    stoReleased: 0,
    ss1Released: 1,
    sosReleased: 3,
    errorAcknowledge: 7,
  });
  expect(places(DRIVE_STATUS)).toEqual({ stoActive: 0, sosActive: 3, error: 7 });
});

test('a misspelt name cannot be written, and signals print as plain values', () => {
  const [master] = makeRig().masters;
  expect(() => (master.outputs.levle = 1)).toThrow(/c0.outputs.levle is not a signal; did you mean level\?/);
  expect(JSON.stringify(master.outputs)).toBe('{"on":false,"level":0}');
  expect(inspect(master.outputs)).toBe('{ on: false, level: 0 }');
});

test('TypeScript takes the types of signals from their declaration', async () => {
  const flags = [
    '--noEmit',
    '--ignoreConfig',
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--types',
    'node',
  ];
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const { stdout } = await run(process.execPath, [tsc, ...flags, 'test/host/typed-signals.ts']);
  expect(stdout).toBe('');
});
