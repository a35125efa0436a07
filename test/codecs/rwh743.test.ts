import { describe, expect, it } from 'vitest';
import { rwh743 } from '../../src/codecs/rwh743/index.js';
import { fromHex } from '../../src/support/hex.js';
import { concatOctets } from '../../src/support/octets.js';
import { testProtocol } from './kit.js';
import { testMeanings } from './meanings.js';

const steps = { steps: [1, -2, 3, 256, 5, -32768] };
const step = { x: 1, y: -2, z: 3, a: 256, b: 5, c: -32768 };
const STEP_12 = 'a5 12 0001 fffe 0003 0100 0005 8000 0d0d';
const STEP_13 = 'a5 13 0001 fffe 0003 0100 0005 8000 8c0f';
const STOP = 'a5 80 00000000 3019';
const CURTAIN_OFF = 'a5 81 00 000000 f024';

const vectors = [
  ['getInformation', 'a5 00 00000000 ee18'],
  ['jogAxis', 'a5 10 06 19 0f 00 920d', { axis: 6, distance: 25, direction: 'negative' }],
  ['jogPose', 'a5 11 05 03 02 0e 8594', { axis: 'b', distance: 3, angle: 2, direction: 'positive' }],
  ['reset', 'a5 77 00000000 e5ec'],
  ['goToMiddle', 'a5 78 00000000 e4b8'],
  ['goToTop', 'a5 79 00000000 2485'],
  ['stop', STOP],
  ['setLightCurtain', 'a5 81 ff 000000 e414', { state: 'enabled' }, { version: '1.0.2' }],
  ['setLightCurtain', CURTAIN_OFF, { state: 'disabled' }, { version: '1.0.2' }],
  ['resume', CURTAIN_OFF, {}, { version: '1.0.5' }],
  ['stepAxes', STEP_12, steps, { axesCode: 0x12 }],
  ['stepPose', STEP_13, step, { axesCode: 0x12 }],
  ['stepAxes', STEP_13, steps, { axesCode: 0x13 }],
  ['stepPose', STEP_12, step, { axesCode: 0x13 }],
  [
    'oscillate',
    'a5 16 0000803f 00000040 00004040 00008040 0000a040 0000c040 0000003f 0000803e 0000003e 0000403f 0000c03f 00002040 00000000 0000f041 00003442 00007042 0000b442 00003443 000080bf 000000c0 000040c0 000080c0 0000a0c0 0000c0c0 00002041 24fa',
    {
      amplitude: { x: 1, y: 2, z: 3, a: 4, b: 5, c: 6 },
      frequency: { x: 0.5, y: 0.25, z: 0.125, a: 0.75, b: 1.5, c: 2.5 },
      phase: { x: 0, y: 30, z: 45, a: 60, b: 90, c: 180 },
      offset: { x: -1, y: -2, z: -3, a: -4, b: -5, c: -6 },
      duration: 10,
    },
  ],
  [
    'followRelativeAttitude',
    'a5 17 0000a041 0000c03f 000000bf 02 3257',
    { z: 20, a: 1.5, b: -0.5, speedLevel: 2 },
  ],
  ['followAttitude', 'a5 18 0000a041 0000c03f 000000bf 01 3c18', { z: 20, a: 1.5, b: -0.5, speedLevel: 1 }],
  [
    'followPose',
    'a5 20 0000803f 00000040 00004040 00008040 0000a040 0000c040 03 4bcb',
    { z: 1, a: 2, b: 3, c: 4, x: 5, y: 6, speedLevel: 3 },
  ],
  [
    'followAxes',
    'a5 21 0000803f 00000040 00004040 00008040 0000a040 0000c040 01 75b2',
    { extensions: [1, 2, 3, 4, 5, 6], speedLevel: 1 },
  ],
  ['reply', 'a5 55 78 010203 e31c', { command: 0x78, result: fromHex('010203') }],
  [
    'status',
    'aa 55 50 21 00000400 02000000 03000000 04000000 05000000 faffffff 0a000000 ecffffff 1e000000 28000000 32000000 3c000000 be08',
    { faults: ['motor1', 'motor6'], positions: [262144, 2, 3, 4, 5, -6], torques: [10, -20, 30, 40, 50, 60] },
  ],
  ['unknown', 'a5 42 01020304 eec1', { code: 0x42, data: fromHex('01020304') }],
  // The direction where the document's table has it.
  ['unknown', 'a5 10 01 0a 00 0e 1779', { code: 0x10, data: fromHex('01 0a 00 0e') }],
  // A known command that is longer than it should be, and one that is shorter.
  [
    'unknown',
    'a5 80 0102030405060708090a0b0c 33a7',
    { code: 0x80, data: fromHex('0102030405060708090a0b0c') },
  ],
  ['unknown', 'a5 20 01020304 2638', { code: 0x20, data: fromHex('01020304') }],
];

testProtocol(rwh743, {
  vectors: vectors.map(([message, hex, fields, options]) => ({ message, hex, fields, options })),
});

describe('rwh743', () => {
  it('sends 0x12 and 0x13 only when the caller names the code, and reads them by the data tables', () => {
    expect(() => rwh743.encode('stepAxes', steps)).toThrow('only with the setting axesCode');
    expect(() => rwh743.encode('stepPose', step)).toThrow('only with the setting axesCode');
    const found = rwh743.decode(fromHex(`${STEP_12} ${STEP_13}`));
    expect(found.map(({ message }) => message)).toEqual(['stepAxes', 'stepPose']);
  });

  it('sends 0x81 only to a version that gives it the meaning asked for', () => {
    const off = { state: 'disabled' };
    expect(() => rwh743.encode('setLightCurtain', off)).toThrow('only with the setting version');
    expect(() => rwh743.encode('setLightCurtain', off, { version: '1.0.5' })).toThrow('version to be 1.0.2');
    expect(() => rwh743.encode('resume')).toThrow('only with the setting version');
    expect(() => rwh743.encode('resume', {}, { version: '1.0.2' })).toThrow('version to be 1.0.5');
    expect(rwh743.decode(fromHex(CURTAIN_OFF))).toMatchObject([{ message: 'setLightCurtain', fields: off }]);
  });

  it('follows at speed level 1 unless told otherwise', () => {
    expect(rwh743.encode('followAttitude', { z: 0, a: 0, b: 0 })[14]).toBe(1);
  });

  it('calls a CRC with its low octet first a bad checksum', () => {
    const octets = fromHex(STOP);
    octets.subarray(6).reverse();
    expect(rwh743.decode(octets)).toMatchObject([{ noise: 'bad-checksum' }]);
  });

  it('does not take a frame inside the data of an 80-octet frame for a command', () => {
    const data = concatOctets([fromHex(STOP), new Uint8Array(68)]);
    const octets = rwh743.encodeRaw({ code: 0xe0, data });
    expect(octets).toHaveLength(80);
    expect(rwh743.decode(octets)).toMatchObject([{ message: 'unknown', fields: { code: 0xe0, data } }]);
  });

  it('builds no raw frame that a decoder could not find', () => {
    expect(() => rwh743.encodeRaw({ code: 0x42, data: '01' })).toThrow('data must be');
    expect(() => rwh743.encodeRaw({ code: 0x5550, data: '01020304' })).toThrow('data must be 49 octets');
    expect(() => rwh743.encodeRaw({ code: 0x100, data: '01020304' })).toThrow('code must be');
  });
});

const short = (value) => Number(value.toFixed(3));
const attitude = (f) => `Z ${short(f.z)} mm, A ${short(f.a)} deg, B ${short(f.b)} deg`;

testMeanings(
  rwh743,
  {
    getInformation: () => 'platform information',
    jogAxis: (f) => `jog axis ${f.axis} by ${f.distance} mm, ${f.direction}`,
    jogPose: (f) =>
      new RegExp(`pose jog ${f.axis} .*: ${f.distance} mm, ${f.angle} deg, ${f.direction}`, 'i'),
    reset: () => 'reset',
    goToMiddle: () => 'middle',
    goToTop: () => 'top',
    stop: () => 'stop',
    setLightCurtain: (f) => `${f.state.slice(0, -1)} safety light curtain`,
    followRelativeAttitude: (f) => `gyro-relative follow: ${attitude(f)}, speed level ${f.speedLevel}`,
    followAttitude: (f) => `absolute follow: ${attitude(f)}, speed level ${f.speedLevel}`,
    followPose: (f) => `${attitude(f)}, C ${f.c} deg, X ${f.x} mm, Y ${f.y} mm, speed level ${f.speedLevel}`,
  },
  { version: '1.0.2' },
);
