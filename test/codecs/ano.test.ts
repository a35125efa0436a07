import { describe, expect, it } from 'vitest';
import { anoFlexibleLayout } from '../../src/codecs/ano/flexible.js';
import { ano } from '../../src/codecs/ano/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { hasExternalData } from '../helpers/external.js';
import { publishedFrames, testProtocol } from './kit.js';
import { vectors } from './vectors/ano.js';

testProtocol(ano, {
  vectors,
  arbitraries: {
    pwm: (generated) => generated.filter(({ outputs }) => outputs.length % 2 === 0),
    writeParameter: (generated) => generated.filter(({ id }) => id > 87),
  },
});

const fromDevice = { direction: 'from-device' };
const example = (name) => vectors.find(({ message }) => message === name).fields;

it.each([
  ['pwm', { outputs: [0, 0, 0, 0, 0] }, 'outputs must be 4, 6 or 8 items long'],
  ['remoteControl', { throttle: 500 }, 'throttle'],
  ['writeWaypoint', { heading: 360 }, 'heading'],
  ['writeWaypoint', { latitude: 90.1 }, 'latitude'],
  ['readWaypoint', { number: 255 }, 'number'],
  ['goToCoordinates', { longitude: -0.1 }, 'longitude'],
  ['takeOff', { height: 501 }, 'height'],
  ['move', { speed: 9 }, 'speed'],
])('refuses %s with %j', (name, change, message) => {
  expect(() => ano.encode(name, { ...example(name), ...change })).toThrow(message);
});

it('takes a special value by its number too', () => {
  const fields = example('writeWaypoint');
  expect(ano.encode('writeWaypoint', { ...fields, heading: 400 })).toEqual(
    ano.encode('writeWaypoint', fields),
  );
});

it('reads a command whose unused octets hold leftovers', () => {
  const octets = ano.encodeRaw({ code: 0xe0, data: '100006 6400 000000000000' });
  expect(ano.decode(octets, fromDevice)).toMatchObject([{ message: 'land' }]);
});

describe('parameters', () => {
  const valuesOf = (fields) => ano.decode(ano.encode('parameter', fields), fromDevice)[0].values;

  it('are named and scaled where the document shows them', () => {
    expect(valuesOf({ id: 76, value: 370 })).toEqual({ warningVoltage: 3.7 });
    expect(valuesOf({ id: 71, value: 2 })).toEqual({ receiver: 'sbus' });
    expect(valuesOf({ id: 1020, value: -70000 })).toEqual({ compassSensitivityZ: -70000 });
    expect(valuesOf({ id: 76, value: 'unused' })).toBeUndefined();
    expect(valuesOf({ id: 500, value: 1 })).toBeUndefined();
  });

  it('are held to their range for a flight controller only', () => {
    const write = (address, value) => ano.encode('writeParameter', { address, id: 72, value });
    expect(write('pioneerPro', 30)[6]).toBe(30);
    expect(() => write('pioneerPro', 31)).toThrow('value (idleThrottle) must be a whole number from 0 to 30');
    expect(() => write(undefined, -1)).toThrow('idleThrottle');
    expect([write('radio', 31)[6], write(0x10, 31)[6]]).toEqual([31, 31]);
  });
});

describe('a reply', () => {
  function requestOf(sent, name, fields) {
    const decoder = ano.decoder(fromDevice);
    decoder.sent(sent);
    decoder.push(ano.encode('wind', { x: 0, y: 0 }));
    return decoder.push(ano.encode(name, fields))[0].request?.message;
  }

  it.each([
    [{ frameId: 0xe0, sumCheck: 0xa5, addCheck: 0x85 }, 'unlock'],
    [{ frameId: 0x10, sumCheck: 0xa5, addCheck: 0x85 }, 'unlock'],
    [{ frameId: 0xe2, sumCheck: 0xa5, addCheck: 0x85 }, undefined],
    [{ frameId: 0xe0, sumCheck: 0xa6, addCheck: 0x85 }, undefined],
    [{ frameId: 0xe0, sumCheck: 0xa5, addCheck: 0x82 }, undefined],
  ])('%j acknowledges %s', (fields, request) => {
    expect(requestOf(fromHex('aaffe00b 1000010000000000000000 a585'), 'acknowledgement', fields)).toBe(
      request,
    );
  });

  it('is paired only with the request for the same thing', () => {
    const parameter = ano.encode('readParameter', { id: 11 });
    expect(requestOf(parameter, 'parameter', { id: 11, value: 1 })).toBe('readParameter');
    expect(requestOf(parameter, 'parameter', { id: 12, value: 1 })).toBeUndefined();
    expect(requestOf(ano.encode('readWaypoint', { number: 1 }), 'waypoint', example('waypoint'))).toBe(
      'readWaypoint',
    );
    expect(
      requestOf(ano.encode('readWaypoint', { number: 2 }), 'waypoint', example('waypoint')),
    ).toBeUndefined();
    expect(requestOf(ano.encode('countWaypoints'), 'waypointCount', { count: 2 })).toBe('countWaypoints');
    expect(requestOf(parameter, 'waypointCount', { count: 2 })).toBeUndefined();
  });
});

describe('the layout of a flexible frame', () => {
  const layout = anoFlexibleLayout(['u8', 'i16', 'u16', 'i32']);

  it('packs and unpacks its values', () => {
    expect(toHex(layout.pack([200, -2, 40000, -70000]))).toBe('c8feff409c90eefeff');
    expect(layout.unpack(fromHex('c8 feff 409c 90eefeff'))).toEqual([200, -2, 40000, -70000]);
  });

  it('refuses what does not fit it', () => {
    expect(() => layout.pack([256, 0, 0, 0])).toThrow('values.0');
    expect(() => layout.pack([0, 0, 0])).toThrow('a list of 4 numbers');
    expect(() => layout.unpack(new Uint8Array(8))).toThrow('9 octets long');
    expect(() => layout.unpack('123456789')).toThrow('a Uint8Array');
    for (const types of [[], ['f32'], new Array(11).fill('u8'), 'u8']) {
      expect(() => anoFlexibleLayout(types)).toThrow('types must be');
    }
  });
});

describe.skipIf(!hasExternalData)('published frames', () => {
  it('decode to their meaning and encode back', () => {
    const frames = publishedFrames('ano').map(({ hex, direction }) => {
      const [{ message, fields }] = ano.decode(fromHex(hex), { direction });
      expect(toHex(ano.encode(message, fields), ' ')).toBe(hex);
      return [message, ...Object.values(fields)];
    });
    expect(frames).toEqual([
      ['compassAndBarometer', 'host', -90, 190, -314, 28285, 4410, 0, 0],
      ['attitude', 'host', 1.43, 0.26, 109.84, 0],
      ['quaternion', 'host', 0.5722, 0.005, -0.0128, -0.8179, 0],
      ['inertial', 'host', 24, 32, 1365, 0, 6, -3, 0],
      ['flexibleF1', 'broadcast', fromHex('d2 04 2e ee')],
    ]);
    expect(anoFlexibleLayout(['i16', 'i16']).unpack(frames[4][2])).toEqual([1234, -4562]);
  });
});
