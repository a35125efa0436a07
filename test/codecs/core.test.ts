import { describe, expect, it } from 'vitest';
import * as core from '../../src/codecs/core/index.js';
import { protocolById, ugvChassis } from '../../src/codecs/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { framesIn } from './kit.js';

const {
  array,
  bit,
  enumeration,
  flags,
  i16be,
  ibits,
  optional,
  paddingBits,
  struct,
  text,
  u16le,
  u8,
  ubits,
} = core;

function written(field, value) {
  const writer = new core.Writer();
  field.write(writer, value, 'it');
  return toHex(writer.octets);
}

function read(field, hex) {
  const octets = fromHex(hex);
  const reader = new core.Reader().open(octets, 0, octets.length);
  const value = field.read(reader);
  return reader.failed || reader.left > 0 ? 'does not fit' : value;
}

// The check values of "123456789" in the catalogue of parametrised CRC algorithms.
it.each([
  ['8/MAXIM', 8, 0x31, 0, true, 0xa1],
  ['8/SMBUS', 8, 0x07, 0, false, 0xf4],
  ['16/MODBUS', 16, 0x8005, 0xffff, true, 0x4b37],
  ['16/ARC', 16, 0x8005, 0, true, 0xbb3d],
  ['16/MCRF4XX', 16, 0x1021, 0xffff, true, 0x6f91],
  ['16/XMODEM', 16, 0x1021, 0, false, 0x31c3],
  ['16/RIELLO', 16, 0x1021, 0xb2aa, true, 0x63d0],
])('computes CRC-%s, at once and in parts', (_, width, polynomial, initial, reflected, check) => {
  const crc = core.crc({ width, polynomial, initial, reflected });
  const octets = new TextEncoder().encode('123456789');
  expect(crc(octets, 0, 9)).toBe(check);
  expect(crc(octets, 4, 9, crc(octets, 0, 4))).toBe(check);
});

describe('fields', () => {
  const tail = struct({ a: optional(u8()), b: optional(u8()) });

  it.each([
    [core.i8(), -128, '80'],
    [core.i32le(), -2, 'feffffff'],
    [core.u32be(), 0xffffffff, 'ffffffff'],
    [core.u24be(), 0x010203, '010203'],
    [core.u64le(), 2 ** 53 - 1, 'ffffffffffff1f00'],
    [core.f32le(), -1.5, '0000c0bf'],
    [i16be({ scale: 0.1 }), 0.3, '0003'],
    [i16be({ scale: 0.4 }), -1.2, 'fffd'],
    [u8({ scale: 10 }), 2550, 'ff'],
    [core.i32be({ scale: 1e-7 }), 113.1234567, '436d4507'],
    [struct({ a: ubits(3), b: ibits(9), c: bit(), d: paddingBits(3) }), { a: 5, b: -2, c: true }, 'f51f'],
    [flags(core.u32be(), [...new Array(31).fill(null), 'top']), ['top'], '80000000'],
    [enumeration(u8(), { 1: 'on' }, { open: true }), 9, '09'],
    [array(u16le(), { max: 3, count: u8() }), [1, 2], '0201000200'],
    [array(u16le(), { max: 3, octetCount: u8() }), [1, 2], '0401000200'],
    [array(u16le(), { max: 3 }), [], ''],
    [text(4), 'é1', 'e9310000'],
    [text({ max: 4 }), 'a\0', '6100'],
    [tail, { a: 1 }, '01'],
  ])('%#: writes and reads a value', (field, value, hex) => {
    expect(written(field, value)).toBe(hex);
    expect(read(field, hex)).toEqual(value);
  });

  it.each([
    [u8({ max: 5 }), '09', 9],
    [enumeration(u8(), { 1: 'on' }), '02', 2],
    [flags(u8(), ['a']), '81', ['a', 7]],
    [core.bool(), '02', true],
    [core.f32be(), '7fc00000', NaN],
    [core.u64le(), '0000000000002000', 'does not fit'],
    [array(u16le(), { max: 3 }), '010002', 'does not fit'],
    [array(u8(), { max: 3, count: u8() }), '0301', 'does not fit'],
    [ubits(16), '01', 'does not fit'],
  ])('%#: reads what no encoder sends', (field, hex, value) => {
    expect(read(field, hex)).toEqual(value);
  });

  it.each([
    [u8(), 1.5, 'it must be a whole number from 0 to 255, not 1.5'],
    [u8(), undefined, 'it must be a whole number from 0 to 255, not undefined'],
    [core.f32be(), 1e39, 'it must be a finite number'],
    [enumeration(u8(), { 1: 'on' }), 2, 'it must be one of on, not 2'],
    [flags(u8(), ['a']), ['a', 7], 'it.1 must be one of a, not 7'],
    [array(u8(), 2), new Array(2), 'it.0 must be'],
    [text(4), '雷', 'it must be text of ISO 8859-1 characters'],
    [text(2), 'abc', 'it must be 2 octets long, not 3'],
    [tail, { b: 1 }, 'it.a must be given if b is'],
    [tail, { c: 1 }, 'it.c is not a field; the fields are a, b'],
  ])('%#: refuses a value', (field, value, message) => {
    expect(() => written(field, value)).toThrow(message);
  });

  it('rounds to the nearest step', () => {
    expect(written(i16be({ scale: 0.1 }), -0.26)).toBe('fffd');
  });
});

describe('a protocol with editions', () => {
  const lamp = core.defineProtocol({
    ...ugvChassis.definition,
    id: 'lamp',
    settings: { edition: { summary: '', values: ['a', 'b'] }, code: { summary: '', min: 9, max: 10 } },
    messages: {
      dim: [
        core.toDevice(1, '', { level: u8() }, { when: { edition: 'a' } }),
        core.toDevice(1, '', { level: u8(), ms: u8() }, { when: { edition: 'b' } }),
      ],
      blink: core.toDevice(2, '', {}, { when: { edition: 'b' } }),
      probe: core.toDevice({ setting: 'code' }, ''),
    },
  });
  const nameOf = (octets, options) => lamp.decode(octets, options)[0].message;

  it('chooses a layout by length, unless the edition is given', () => {
    const long = lamp.encode('dim', { level: 1, ms: 2 });
    expect([nameOf(long), nameOf(long, { edition: 'b' }), nameOf(long, { edition: 'a' })]).toEqual([
      'dim',
      'dim',
      'unknown',
    ]);
  });

  it('takes a code from a setting', () => {
    const probe = lamp.encode('probe', {}, { code: 9 });
    expect([nameOf(probe, { code: 9 }), nameOf(probe)]).toEqual(['probe', 'unknown']);
    expect(lamp.raw(lamp.decode(probe, { code: 9 })[0])).toEqual({ code: 9, data: fromHex('') });
  });

  it.each([
    [() => lamp.encode('dim', { level: 1, ms: 256 }), 'ms must be'],
    [() => lamp.encode('blink', {}, { edition: 'a' }), 'blink of lamp needs the setting edition to be b'],
    [() => lamp.encode('blink', {}, { direction: 'from-device' }), 'needs the direction to-device'],
    [() => lamp.encode('probe'), 'probe of lamp needs the setting code'],
    [() => lamp.encode('toString'), 'message must be one of dim, blink, probe'],
    [() => lamp.encode('dim', [1]), 'fields must be an object'],
    [() => lamp.encodeRaw({ code: 256, data: '' }), 'code must be'],
    [() => lamp.encodeRaw({ code: 1, data: new Uint8Array(255) }), 'data must be at most 254 octets long'],
    [() => lamp.decoder({ edition: 'c' }), 'edition must be one of "a", "b"'],
    [() => lamp.decoder({ code: 9.5 }), 'code must be a whole number from 9 to 10'],
    [() => lamp.decoder({ colour: 1 }), 'lamp has no setting colour'],
    [() => lamp.decoder({ direction: 'up' }), 'direction must be one of'],
    [() => lamp.decoder().push('fe ef'), 'chunk must be a Uint8Array'],
    [() => protocolById('rrc').decoder(), 'rrc needs a direction'],
    [() => protocolById('lamp'), 'protocol must be one of'],
  ])('%#: refuses a call', (call, message) => {
    expect(call).toThrow(
      expect.objectContaining({ name: 'FsoeError', message: expect.stringContaining(message) }),
    );
  });
});

describe('the stream decoder', () => {
  const frame = ugvChassis.encode('getPower');

  it('holds frames behind a false start until a silence, and keeps the half frame after them', () => {
    const decoder = ugvChassis.decoder();
    expect(
      decoder.push(Uint8Array.of(0xfe, 0xef, 0xf0, ...frame, ...frame, ...frame.subarray(0, 3))),
    ).toEqual([]);
    expect(decoder.flush().map((each) => each.message ?? each.noise)).toEqual([
      'incomplete',
      'getPower',
      'getPower',
    ]);
    expect(decoder.push(frame.subarray(3))).toMatchObject([{ message: 'getPower', offset: 13 }]);
  });

  it('keeps no reference to the chunks that it is given, nor to its own buffer', () => {
    const decoder = ugvChassis.decoder();
    const chunk = Buffer.from(frame);
    const [found] = decoder.push(chunk);
    decoder.push(chunk.fill(0));
    expect(found.octets).toEqual(frame);
  });

  it('takes a chunk that is far larger than its buffer', () => {
    const stream = Uint8Array.from({ length: 50_000 }, (_, i) => frame[i % frame.length]);
    expect(framesIn(ugvChassis.decode(stream))).toHaveLength(10_000);
  });

  it('looks at each position of a flood of false starts once, and once more for each chunk', () => {
    const { framing } = ugvChassis.definition;
    let looks = 0;
    const measure = (...parameters) => (looks++, framing.measure(...parameters));
    const counted = core.defineProtocol({ ...ugvChassis.definition, framing: { ...framing, measure } });
    const flood = Uint8Array.from({ length: 30_000 }, (_, i) => [0xfe, 0xef, 0xfd][i % 3]);
    const decoder = counted.decoder({ direction: 'to-device' });
    for (let at = 0; at < flood.length; at += 10) decoder.push(flood.subarray(at, at + 10));
    expect(looks).toBeLessThanOrEqual(flood.length + flood.length / 10);
  });
});
