import { expect, it } from 'vitest';
import { deltaRobot } from '../../src/codecs/index.js';
import { fromHex } from '../../src/support/hex.js';
import { testProtocol } from './kit.js';
import { modbusArbitraries, plainVectorsOf } from './modbus-helpers.js';

const A = { x: -200, y: 12.5, z: -290, angle: 180, speed: 9, suction: true };
const B = { x: 0.1, y: 200, z: -460, angle: -90, speed: 0, suction: false };
const PATH = { unit: 1, address: 0x64, count: 35, points: [A, B, B, B, B, B, A] };
const arbitraries = modbusArbitraries(deltaRobot);

testProtocol(deltaRobot, {
  arbitraries: {
    ...arbitraries,
    holdingRegisters: (generated) =>
      arbitraries.holdingRegisters(generated).filter(({ registers }) => registers.length !== 5),
  },
  vectors: [
    ...plainVectorsOf(deltaRobot),
    { message: 'readPoint', hex: '02 03 0008 0005 0438', fields: { unit: 2, address: 8, count: 5 } },
    { message: 'point', hex: '01 03 0a f830 007d f4ac 0708 09 01 9bd3', fields: { unit: 1, ...A } },
    {
      message: 'writePoint',
      hex: '00 10 0008 0005 0a 0001 07d0 ee08 fc7c 00 00 c31c',
      fields: { unit: 0, address: 8, count: 5, ...B },
    },
    {
      message: 'writePath',
      hex: '01 10 0064 0023 46 f830007df4ac07080901 000107d0ee08fc7c0000 000107d0ee08fc7c0000 000107d0ee08fc7c0000 000107d0ee08fc7c0000 000107d0ee08fc7c0000 f830007df4ac07080901 2c57',
      fields: PATH,
    },
    {
      message: 'holdingRegisters',
      hex: '01 03 0a 0001 0002 0003 0004 0005 cf24',
      request: '01 03 0064 0005 c416',
      fields: { unit: 1, registers: [1, 2, 3, 4, 5] },
    },
  ],
});

it.each([
  ['01 10 0064 0023 c00f', true],
  ['01 10 0020 0023 801a', true],
  ['01 10 0021 0023 d1da', false],
  ['02 10 0020 0023 8029', false],
])('takes %s as the answer to a path: %s', (hex, paired) => {
  const decoder = deltaRobot.decoder({ direction: 'from-device' });
  decoder.sent(deltaRobot.encode('writePath', PATH));
  expect('request' in decoder.push(fromHex(hex))[0]).toBe(paired);
});

it('names the point of a path that is out of range', () => {
  expect(() => deltaRobot.encode('writePath', { points: [A, A, A, { ...A, z: 0 }, A, A, A] })).toThrow(
    'points.3.z must be a number from -460 to -290 mm, not 0',
  );
});
