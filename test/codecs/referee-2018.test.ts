import { expect, it } from 'vitest';
import { referee2018 } from '../../src/codecs/referee-2018/index.js';
import { testProtocol } from './kit.js';
import { vectors } from './vectors/referee-2018.js';

testProtocol(referee2018, {
  vectors,
  arbitraries: { display: (generated) => generated.map((fields) => ({ mask: 0, ...fields })) },
});

it('takes only the layouts of the firmware that it is told of', () => {
  const octets = referee2018.encode('position', { x: 0, y: 0, z: 0, yaw: 0 });
  expect(referee2018.decode(octets, { firmware: 'documented' })).toMatchObject([{ message: 'unknown' }]);
});

it('drops a frame whose header CRC is wrong, without waiting for its data', () => {
  const octets = referee2018.encodeRaw({ code: 0x0f00, data: new Uint8Array(100) });
  octets[4] ^= 1;
  expect(referee2018.decoder().push(octets.subarray(0, 7))).toMatchObject([{ noise: 'no-frame' }]);
});

it('frames up to 512 octets of data', () => {
  const frame = (size) => referee2018.encodeRaw({ code: 0x0310, data: new Uint8Array(size) });
  expect(referee2018.decode(frame(512))).toMatchObject([{ message: 'unknown' }]);
  expect(() => frame(513)).toThrow('data must be at most 512');
});
