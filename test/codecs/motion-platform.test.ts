import { describe, expect, it } from 'vitest';
import { motionPlatform } from '../../src/codecs/motion-platform/index.js';
import { fieldsOf } from './arbitraries.js';
import { framesIn, testProtocol } from './kit.js';
import { testMeanings } from './meanings.js';

const octetsOf = (text) => new TextEncoder().encode(text);
const decode = (text) => motionPlatform.decode(octetsOf(text));
const encode = (message, fields) => new TextDecoder().decode(motionPlatform.encode(message, fields));
const forEveryMessage = (value) =>
  Object.fromEntries(Object.entries(motionPlatform.definition.messages).map(([name, m]) => [name, value(m)]));

const pose3 = { roll: 1.5, pitch: -2, z: 40 };
const pose6 = { roll: 1.5, pitch: -2, yaw: 3, x: 4.25, y: -5, z: 60 };
const cylinders3 = { cylinder1: 10, cylinder2: 20.5, cylinder3: 0 };
const cylinders6 = { ...cylinders3, cylinder4: 40, cylinder5: 50, cylinder6: 60 };

const vectors = [
  ['pose3', '@A3:1.5,-2,40,A#', { ...pose3, effects: ['relay2', 'relay4'] }],
  ['pose3Timed', '@A3T:1.5,-2,40,250#', { ...pose3, durationMs: 250 }],
  ['pose4', '@A4:1.5,-2,40,-90,0#', { ...pose3, rotation: -90, effects: [] }],
  ['pose4Timed', '@A4T:1.5,-2,40,-90,10#', { ...pose3, rotation: -90, durationMs: 10 }],
  ['pose6', '@A6:1.5,-2,3,4.25,-5,60,10#', { ...pose6, effects: ['relay5'] }],
  ['pose6Timed', '@A6T:1.5,-2,3,4.25,-5,60,120000#', { ...pose6, durationMs: 120000 }],
  ['pose7', '@A7:1.5,-2,3,4.25,-5,60,7,801#', { ...pose6, rotation: 7, effects: ['relay1', 'relay12'] }],
  ['pose7Timed', '@A7T:1.5,-2,3,4.25,-5,60,7,800#', { ...pose6, rotation: 7, durationMs: 800 }],
  ['cylinders3', '@C3:10,20.5,0,4#', { ...cylinders3, effects: ['relay3'] }],
  ['cylinders3Timed', '@C3T:10,20.5,0,0#', { ...cylinders3, durationMs: 0 }],
  ['cylinders6', '@C6:10,20.5,0,40,50,60,200#', { ...cylinders6, effects: ['relay10'] }],
  ['cylinders6Timed', '@C6T:10,20.5,0,40,50,60,200#', { ...cylinders6, durationMs: 200 }],
  ['cylinders7', '@C7:10,20.5,0,40,50,60,0.5,0#', { ...cylinders6, rotation: 0.5, effects: [] }],
  ['cylinders7Timed', '@C7T:10,20.5,0,40,50,60,0.5,99#', { ...cylinders6, rotation: 0.5, durationMs: 99 }],
  [
    'pose3',
    '@A3:1.50,-2.0,40,000a#',
    { ...pose3, effects: ['relay2', 'relay4'], spelling: '1.50,-2.0,40,000a' },
  ],
  ['unknown', '@ZS:ghuv#', { code: 'ZS', data: octetsOf('ghuv') }],
];

testProtocol(motionPlatform, {
  vectors: vectors.map(([message, text, fields]) => ({ message, text, fields })),
  // Without `spelling`, which the values decide.
  arbitraries: forEveryMessage((message) => () => fieldsOf(message.members)),
});

describe('motion-platform', () => {
  it('takes spaces around values, and sends none', () => {
    const [frame] = decode('@A3T: 1.5, -2 , 40, 250#');
    expect(frame.fields).toEqual({ ...pose3, durationMs: 250 });
    expect(encode(frame.message, frame.fields)).toBe('@A3T:1.5,-2,40,250#');
  });

  it('takes a frame without effects, and always sends them', () => {
    const [frame] = decode('@A6:1.5,-2,3,4.25,-5,60#');
    expect(frame.fields).toEqual(pose6);
    expect(encode(frame.message, frame.fields)).toBe('@A6:1.5,-2,3,4.25,-5,60,0#');
  });

  it.each([
    [1e-7, '0'],
    [-1e-7, '0'],
    [0.000001, '0.000001'],
    [0.1 + 0.2, '0.3'],
    [-100, '-100'],
    [1e9, '1000000000'],
  ])('writes %d as %s', (z, text) => {
    expect(encode('pose3', { ...pose3, z })).toBe(`@A3:1.5,-2,${text},0#`);
  });

  it('never lets a spelling change a value', () => {
    const sent = (spelling) => encode('pose3', { ...pose3, spelling });
    expect(sent('1.50,-3.0,40.00,0F')).toBe('@A3:1.50,-2,40.00,0#');
    expect(sent('15,2.0,4,0#@A3:9,9,9,0')).toBe('@A3:1.5,-2,40,0#');
    expect(() => sent(`1.5${'0'.repeat(505)}`)).toThrow('spelling must be');
  });

  it.each([
    ['too few values', '@A3:1,2#'],
    ['too many', '@A3:1,2,3,4,5#'],
    ['no time', '@A3T:1,2,3#'],
    ['a time in hex', '@A3T:1,2,3,F0#'],
    ['a negative time', '@A3T:1,2,3,-5#'],
    ['an empty first value', '@A3:,1,2,3#'],
    ['an empty last value', '@A3:1,2,3,#'],
    ['no values', '@A3:#'],
    ['an exponent', '@A3:1e3,2,3,0#'],
    ['NaN', '@A3:NaN,2,3,0#'],
    ['a space inside a number', '@A3:1. 5,2,3,0#'],
    ['five digits of effects', '@A3:1,2,3,0000F#'],
    ['a number too large to hold', `@A3:${'9'.repeat(400)},2,3,0#`],
  ])('leaves a frame with %s unknown', (_, text) => {
    expect(decode(text)).toMatchObject([{ message: 'unknown' }]);
  });

  it.each(['A3:1,2,3,0#', '@A3:1,2,3,0', '@A31,2,3,0#', '@:1#', '@A3:1,2,\n3,0#', `@ZS:${'g'.repeat(513)}#`])(
    'finds no frame in %j',
    (text) => expect(framesIn(decode(text))).toEqual([]),
  );

  it('keeps the start and end marks out of a raw frame', () => {
    expect(() => motionPlatform.encodeRaw({ code: 'ZS', data: octetsOf('#@A3:1') })).toThrow('data must be');
    for (const code of ['', 'A3:1#@A3', 'zs', 7]) {
      expect(() => motionPlatform.encodeRaw({ code, data: '' })).toThrow('code must be');
    }
  });
});

function saying({ code, members }) {
  return (fields) => {
    const { durationMs, effects } = fields;
    const values = Object.keys(members)
      .slice(0, -1)
      .map((name) => {
        const unit = members[name].shape.unit.replace('°', 'deg');
        return `${name.replace('cylinder', 'cyl')} ${fields[name]}(\\.0)? ${unit}`;
      });
    const relays = effects?.map((name) => name.replace('relay', '')).join(', ');
    const last = effects
      ? `.*closed: ${relays ? `\\[${relays}\\]` : 'none'}\\)`
      : `finish in ${durationMs} ms`;
    return new RegExp(`^${code}: ${values.join(', ')}; ${last}$`);
  };
}

testMeanings(motionPlatform, forEveryMessage(saying));
