import { describe, expect, it } from 'vitest';
import { sentryVision } from '../../src/codecs/sentry-vision/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { hasExternalData } from '../helpers/external.js';
import { framesIn, publishedFrames, testProtocol } from './kit.js';
import { vectors } from './vectors/sentry-vision.js';

testProtocol(sentryVision, { vectors });

const decode = (hex) => sentryVision.decode(fromHex(hex), { direction: 'to-device' });

it('needs a direction, because a PID reply can be read as its request', () => {
  expect(() => sentryVision.decoder()).toThrow('needs a direction');
});

it('refuses a sum that leaves out the stop octet, and a wrong stop octet', () => {
  const head = `ff 07 01 ${'00'.repeat(13)}`;
  expect(decode(`${head} 14 0d`)).toMatchObject([{ message: 'readPid' }]);
  expect(framesIn(decode(`${head} 07 0d`))).toEqual([]);
  expect(framesIn(decode(`${head} 11 0a`))).toEqual([]);
});

describe.skipIf(!hasExternalData)('published frames', () => {
  // Their authors sent a gimbal command under 13, a code that the document has only from the device.
  it('are framed or refused as marked', () => {
    const [sound, damaged, ...more] = publishedFrames('sentry-vision');
    expect([sound.valid, damaged.valid, more]).toEqual([true, false, []]);

    const [frame] = decode(sound.hex);
    expect(frame).toMatchObject({ message: 'unknown', fields: { code: 0x13 } });
    expect(toHex(sentryVision.encodeRaw(frame.fields), ' ')).toBe(sound.hex);
    const [asGimbal] = decode(toHex(sentryVision.encodeRaw({ code: 0x01, data: frame.fields.data })));
    expect(asGimbal.fields).toEqual({
      pitch: expect.closeTo(1.2, 6),
      yaw: expect.closeTo(3.4, 6),
      gimbalMode: 1,
      shootMode: 2,
    });

    expect(framesIn(decode(damaged.hex))).toEqual([]);
    expect(decode(damaged.stream)).toMatchObject([
      { noise: 'bad-checksum' },
      { message: 'unknown', offset: 13 },
    ]);
  });
});
