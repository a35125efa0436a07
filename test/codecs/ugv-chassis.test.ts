import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ugvChassis } from '../../src/codecs/ugv-chassis/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { viewOf } from '../../src/support/octets.js';
import { testProtocol } from './kit.js';

testProtocol(ugvChassis, {
  tolerance: { setVelocity: 0.005 },
  vectors: [
    {
      message: 'setVelocity',
      hex: 'fe ef 0d 01 3f000000 00000000 bf800000 79',
      fields: { x: 0.5, y: 0, z: -1 },
    },
    { message: 'velocitySet', hex: 'fe ef 01 01 ef' },
    { message: 'getVelocity', hex: 'fe ef 01 02 f0' },
    {
      message: 'velocity',
      hex: 'fe ef 0d 02 3f800000 40000000 bf000000 ba',
      fields: { x: 1, y: 2, z: -0.5 },
    },
    { message: 'getPower', hex: 'fe ef 01 03 f1' },
    {
      message: 'power',
      hex: 'fe ef 08 03 0960 ff6a 00fd 50 17',
      fields: { voltage: 24, current: -1.5, temperature: 25.3, charge: 80 },
    },
    { message: 'getImu', hex: 'fe ef 01 04 f2' },
    {
      message: 'imu',
      hex: 'fe ef 25 04 3f800000 40000000 40400000 40800000 40a00000 40c00000 40e00000 41000000 41100000 e7',
      fields: {
        pitch: 1,
        yaw: 2,
        roll: 3,
        accelerationX: 4,
        accelerationY: 5,
        accelerationZ: 6,
        gyroX: 7,
        gyroY: 8,
        gyroZ: 9,
      },
    },
    { message: 'getRemoteControl', hex: 'fe ef 01 06 f4' },
    {
      message: 'remoteControl',
      hex: 'fe ef 0c 06 01 9c 64 00 01 02 03 04 05 06 07 1c',
      fields: { connected: true, channels: [-100, 100, 0, 1, 2, 3, 4, 5, 6, 7] },
    },
    { message: 'getIdentity', hex: 'fe ef 01 ff ed' },
    {
      message: 'identity',
      hex: 'fe ef 06 ff 20 00010002 15',
      fields: { protocolVersion: 32, deviceNumber: 65538 },
    },
    { message: 'unknown', hex: 'fe ef 01 05 f3', fields: { code: 5, data: fromHex('') } },
    { message: 'unknown', hex: 'fe ef 02 02 07 f8', fields: { code: 2, data: fromHex('07') } },
  ],
});

it('never sends the start octets inside a velocity, and moves the value very little', () => {
  const octet = fc.oneof(fc.constantFrom(0xfe, 0xef), fc.nat(255));
  const speed = fc
    .tuple(fc.constantFrom(0x3e, 0x3f, 0xbf, 0x40, 0xef), octet, octet, octet)
    .map((octets) => viewOf(Uint8Array.from(octets)).getFloat32(0));
  const property = (fields) => {
    const octets = ugvChassis.encode('setVelocity', fields);
    expect(toHex(octets, ' ').lastIndexOf('fe ef')).toBe(0);
    const [frame] = ugvChassis.decode(octets);
    for (const axis of 'xyz') expect(Math.abs(frame.fields[axis] / fields[axis] - 1)).toBeLessThan(4e-5);
  };
  fc.assert(fc.property(fc.record({ x: speed, y: speed, z: speed }), property), { numRuns: 500 });
});
