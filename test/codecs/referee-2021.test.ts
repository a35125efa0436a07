import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { referee2021 } from '../../src/codecs/referee-2021/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { hasExternalData } from '../helpers/external.js';
import { fieldsOf } from './arbitraries.js';
import { framesIn, publishedFrames, testProtocol } from './kit.js';
import { vectors } from './vectors/referee-2021.js';

const toOwnClient = (generated) =>
  generated.map((fields) => ({ ...fields, receiver: `${fields.sender}Client` }));

function drawings(generated, { members, when }) {
  const { item, max } = members.graphics.shape;
  const float =
    when.version === '1.0'
      ? fc.float({ noNaN: true, noDefaultInfinity: true })
      : fc.integer().map((n) => n / 1000);
  const graphic = fc.tuple(fieldsOf(item.shape.members), float).map(([all, fraction]) => {
    const { startAngle, endAngle, radius, endX, endY, fontSize, decimals, length, value, ...common } = all;
    if (all.type === 'float') return { ...common, fontSize, decimals, value: fraction };
    if (all.type === 'integer') return { ...common, fontSize, decimals, value };
    if (all.type === 'text') return { ...common, fontSize, length, radius, endX, endY };
    return { ...common, startAngle, endAngle, radius, endX, endY };
  });
  return fc
    .tuple(toOwnClient(generated), fc.array(graphic, { minLength: max, maxLength: max }))
    .map(([fields, graphics]) => ({ ...fields, graphics }));
}

function withNumbers(generated, { members }) {
  const numberOf = (key, name) => [...members[key].shape.names].find(([, each]) => each === name)[0];
  return generated.map((fields) => ({
    ...fields,
    openingNumber: numberOf('opening', fields.opening),
    targetNumber: numberOf('target', fields.target),
  }));
}

testProtocol(referee2021, {
  vectors,
  arbitraries: {
    robotData: (generated) => generated.filter(({ sender, receiver }) => sender[0] === receiver[0]),
    deleteGraphics: toOwnClient,
    drawText: toOwnClient,
    drawOneGraphic: drawings,
    drawTwoGraphics: drawings,
    drawFiveGraphics: drawings,
    drawSevenGraphics: drawings,
    dartStatus: withNumbers,
  },
});

describe('data between robots', () => {
  const fields = { contentId: 0x0200, sender: 1, receiver: 7 };

  it('accepts 113 octets and sends at most 112', () => {
    const received = (size) => {
      const data = `0002 0100 0700 ${'00'.repeat(size)}`;
      return referee2021.decode(referee2021.encodeRaw({ code: 0x0301, data }))[0].message;
    };
    expect([112, 113, 114].map(received)).toEqual(['robotData', 'robotData', 'unknown']);
    expect(referee2021.encode('robotData', { ...fields, data: new Uint8Array(112) })).toHaveLength(127);
    expect(() => referee2021.encode('robotData', { ...fields, data: new Uint8Array(113) })).toThrow('data');
  });

  it.each([107, 'blueSentry'])('refuses the receiver %s of the other team', (receiver) => {
    expect(() => referee2021.encode('robotData', { ...fields, receiver, data: '' })).toThrow(
      "receiver must be a robot of the sender's team, red",
    );
  });
});

describe('graphics', () => {
  const common = { name: 'a', operation: 'add', layer: 0, color: 'team', width: 1, startX: 0, startY: 0 };
  const circle = { ...common, type: 'circle', radius: 9 };
  const draw = (graphic, options, receiver = 0x0101) =>
    referee2021.encode('drawOneGraphic', { sender: 1, receiver, graphics: [graphic] }, options);

  it('sends zeros for the fields that a type ignores, and takes the type as a number too', () => {
    for (const type of ['circle', 2]) {
      expect(toHex(draw({ ...circle, type }).subarray(13, 28))).toBe('610000110000000100000009000000');
    }
  });

  it.each([
    [{ ...circle, radius: undefined }, 'graphics.0.radius'],
    [{ ...circle, value: 1 }, 'graphics.0.value is not a field'],
    [{ ...circle, type: 'star' }, 'graphics.0.type'],
    [{ ...circle, type: 8 }, 'graphics.0.type'],
    [common, 'graphics.0.type'],
    [{ ...circle, name: 'long' }, 'graphics.0.name'],
    [{ ...circle, layer: 10 }, 'graphics.0.layer'],
    [{ ...circle, startX: 2048 }, 'graphics.0.startX'],
    [{ ...common, type: 'arc', startAngle: 0, endAngle: 361, endX: 1, endY: 1 }, 'graphics.0.endAngle'],
    [null, 'graphics.0 must be an object'],
  ])('refuses %j', (graphic, message) => {
    expect(() => draw(graphic)).toThrow(message);
  });

  it.each([undefined, '1.0'])("refuses another robot's client under version %s", (version) => {
    expect(() => draw(circle, { version }, 0x0102)).toThrow("receiver must be the sender's client");
  });

  it('never falls back on the float of V1.0 unasked', () => {
    const large = { ...common, type: 'float', fontSize: 10, decimals: 0, value: 3e6 };
    expect(() => draw(large)).toThrow('graphics.0.value');
    expect(toHex(draw(large, { version: '1.0' }).subarray(24, 28))).toBe('001b374a');
  });
});

it('encodes the dart status from names alone, and refuses a number that contradicts one', () => {
  const fields = { opening: 'closed', target: 'base', targetChangedAt: 0, launchOrderedAt: 0 };
  expect(toHex(referee2021.encode('dartStatus', fields).subarray(7, 9))).toBe('0101');
  expect(() => referee2021.encode('dartStatus', { ...fields, openingNumber: 0 })).toThrow('openingNumber');
});

it('refuses a time of more than 64 bits', () => {
  const fields = { competition: 1, stage: 0, stageTimeLeft: 0, unixTime: String(2n ** 64n) };
  expect(() => referee2021.encode('matchStatus', fields)).toThrow('unixTime');
});

describe.skipIf(!hasExternalData)('published frames', () => {
  const team = {
    hero: 100,
    engineer: 100,
    standard3: 100,
    standard4: 100,
    standard5: 100,
    sentry: 100,
    outpost: 1200,
    base: 2000,
  };

  it('decode to their meaning, also amid noise, and encode back', () => {
    const frames = publishedFrames('referee-2021').map(({ hex, stream = hex, direction }) => {
      const [frame, ...more] = framesIn(referee2021.decode(fromHex(stream), { direction }));
      expect(more).toEqual([]);
      const { message, fields } = frame;
      const again =
        message === 'unknown' ? referee2021.encodeRaw(fields) : referee2021.encode(message, fields);
      expect(toHex(again, ' ')).toBe(hex);
      return [message, fields];
    });
    expect(frames).toEqual([
      ['robotHp', { sequence: 5, red: team, blue: team }],
      ['unknown', { sequence: 0, code: 0x0402, data: fromHex('0000c03f 00002040 0000003f 00') }],
    ]);
  });
});
