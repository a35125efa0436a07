import { describe, expect, it } from 'vitest';
import { rrc } from '../../src/codecs/rrc/index.js';
import { fromHex } from '../../src/support/hex.js';
import { testProtocol } from './kit.js';
import { testMeanings } from './meanings.js';

const ordered = (generated) =>
  generated.map(({ id, low, high }) => ({ id, low: Math.min(low, high), high: Math.max(low, high) }));
const ok = { id: 3, status: 'ok' };

const vectors = [
  ['blinkLed', 'aa55 01 07 01 c800 2003 0300 b6', { id: 1, onMs: 200, offMs: 800, repeat: 3 }],
  ['soundBuzzer', 'aa55 02 08 b801 3200 9600 0200 5b', { frequency: 440, onMs: 50, offMs: 150, repeat: 2 }],
  ['runMotor', 'aa55 03 06 00 02 0000c03f 83', { id: 2, speed: 1.5 }],
  [
    'runMotors',
    'aa55 03 0c 01 02 00 0000003f 03 000000c0 09',
    {
      motors: [
        { id: 0, speed: 0.5 },
        { id: 3, speed: -2 },
      ],
    },
  ],
  ['stopMotor', 'aa55 03 02 02 03 b4', { id: 3 }],
  ['stopMotors', 'aa55 03 02 03 0a ec', { motors: ['motor1', 'motor3'] }],

  [
    'movePwmServos',
    'aa55 04 0a 01 2c01 02 03 f401 04 d007 bb',
    {
      durationMs: 300,
      servos: [
        { id: 3, pulseWidth: 500 },
        { id: 4, pulseWidth: 2000 },
      ],
    },
  ],
  ['movePwmServo', 'aa55 04 06 03 f401 02 b004 d8', { durationMs: 500, id: 2, pulseWidth: 1200 }],
  ['getPwmServoPosition', 'aa55 04 02 05 02 02', { id: 2 }],
  ['pwmServoPosition', 'aa55 04 04 02 05 b004 92', { id: 2, pulseWidth: 1200 }],
  ['setPwmServoOffset', 'aa55 04 03 07 01 9c 9b', { id: 1, offset: -100 }],
  ['getPwmServoOffset', 'aa55 04 02 09 01 ad', { id: 1 }],
  ['pwmServoOffset', 'aa55 04 03 01 09 f6 27', { id: 1, offset: -10 }],

  [
    'moveBusServos',
    'aa55 05 0a 01 dc05 02 03 fa00 07 ee02 61',
    {
      durationMs: 1500,
      servos: [
        { id: 3, position: 250 },
        { id: 7, position: 750 },
      ],
    },
  ],
  ['stopBusServos', 'aa55 05 04 03 02 04 07 8b', { ids: [4, 7] }],
  ['getBusServoPosition', 'aa55 05 02 05 03 d3', { id: 3 }],
  ['busServoPosition', 'aa55 05 05 03 05 00 ecff e0', { ...ok, position: -20 }],
  ['busServoPosition', 'aa55 05 05 03 05 ff 0000 3f', { id: 3, status: 'failed', position: 0 }],
  ['getBusServoVoltage', 'aa55 05 02 07 03 42', { id: 3 }],
  ['busServoVoltage', 'aa55 05 05 03 07 00 e81c d7', { ...ok, voltage: 7400 }],
  ['getBusServoTemperature', 'aa55 05 02 09 03 9e', { id: 3 }],
  ['busServoTemperature', 'aa55 05 04 03 09 00 2a af', { ...ok, temperature: 42 }],
  ['disableBusServoTorque', 'aa55 05 02 0b 03 0f', { id: 3 }],
  ['enableBusServoTorque', 'aa55 05 02 0c 03 61', { id: 3 }],
  ['getBusServoTorque', 'aa55 05 02 0d 03 a5', { id: 3 }],
  ['busServoTorque', 'aa55 05 04 03 0d 00 01 32', { ...ok, enabled: true }],
  ['setBusServoId', 'aa55 05 03 10 03 09 d9', { id: 3, newId: 9 }],
  ['getBusServoId', 'aa55 05 02 12 fe d8', { id: 254 }],
  ['busServoId', 'aa55 05 04 fe 12 00 09 09', { id: 254, status: 'ok', foundId: 9 }],
  ['setBusServoOffset', 'aa55 05 03 20 03 fb cf', { id: 3, offset: -5 }],
  ['getBusServoOffset', 'aa55 05 02 22 03 7c', { id: 3 }],
  ['busServoOffset', 'aa55 05 04 03 22 00 fb f3', { ...ok, offset: -5 }],
  ['saveBusServoOffset', 'aa55 05 02 24 03 d6', { id: 3 }],
  ['setBusServoPositionLimits', 'aa55 05 06 30 03 6400 8403 13', { id: 3, low: 100, high: 900 }],
  ['getBusServoPositionLimits', 'aa55 05 02 32 03 90', { id: 3 }],
  ['busServoPositionLimits', 'aa55 05 07 03 32 00 6400 8403 7a', { ...ok, low: 100, high: 900 }],
  ['setBusServoVoltageLimits', 'aa55 05 06 34 03 7017 e02e 76', { id: 3, low: 6000, high: 12000 }],
  ['getBusServoVoltageLimits', 'aa55 05 02 36 03 ab', { id: 3 }],
  ['busServoVoltageLimits', 'aa55 05 07 03 36 00 7017 e02e 1f', { ...ok, low: 6000, high: 12000 }],
  ['setBusServoTemperatureLimit', 'aa55 05 03 38 03 55 10', { id: 3, limit: 85 }],
  ['getBusServoTemperatureLimit', 'aa55 05 02 3a 03 e6', { id: 3 }],
  ['busServoTemperatureLimit', 'aa55 05 04 03 3a 00 55 2c', { ...ok, limit: 85 }],

  ['battery', 'aa55 00 03 04 5c2b 2f', { voltage: 11100 }],
  ['key', 'aa55 06 02 02 40 91', { id: 2, event: 'doubleClick' }],
  [
    'imu',
    'aa55 07 18 0000803f 00000040 00004040 000080c0 0000a040 0000c040 e7',
    { accelerationX: 1, accelerationY: 2, accelerationZ: 3, gyroX: -4, gyroY: 5, gyroZ: 6 },
  ],
  [
    'gamepad',
    'aa55 08 07 0881 09 80 7f 01 ff ca',
    { buttons: ['start', 'cross', 'r1'], hat: 9, leftX: -128, leftY: 127, rightX: 1, rightY: -1 },
  ],
  [
    'sbus',
    'aa55 09 24 c000 e003 0007 ffff 0500 0600 0700 0800 0900 0a00 0b00 0c00 0d00 0e00 0f00 1000 01 00 00 01 21',
    {
      channels: [192, 992, 1792, -1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16],
      channel17: true,
      channel18: false,
      signalLost: false,
      failSafe: true,
    },
  ],

  ['unknown', 'aa55 0b 02 01 00 1f', { code: 11, data: fromHex('01 00') }],
  // The count says two motors, and there is one.
  ['unknown', 'aa55 03 07 01 02 00 0000803f a6', { code: 3, data: fromHex('01 02 00 0000803f') }],
];

testProtocol(rrc, {
  vectors: vectors.map(([message, hex, fields]) => ({ message, hex, fields })),
  arbitraries: { setBusServoPositionLimits: ordered, setBusServoVoltageLimits: ordered },
});

describe('rrc', () => {
  it('reads the same octets as a request or a report, and will not guess which', () => {
    const octets = fromHex('aa55 04 03 07 09 05 60');
    expect(rrc.decode(octets, { direction: 'to-device' })).toMatchObject([
      { message: 'setPwmServoOffset', fields: { id: 9, offset: 5 } },
    ]);
    expect(rrc.decode(octets, { direction: 'from-device' })).toMatchObject([
      { message: 'pwmServoOffset', fields: { id: 7, offset: 5 } },
    ]);
    expect(() => rrc.decode(octets)).toThrow('needs a direction');
  });

  it.each([
    ['runMotors', { motors: [{ id: 4, speed: 1 }] }, 'motors.0.id'],
    ['movePwmServo', { durationMs: 0, id: 1, pulseWidth: 499 }, 'pulseWidth'],
    ['movePwmServos', { durationMs: 0, servos: [{ id: 1, pulseWidth: 2501 }] }, 'servos.0.pulseWidth'],
    ['setPwmServoOffset', { id: 1, offset: 101 }, 'offset'],
    ['moveBusServos', { durationMs: 0, servos: [{ id: 1, position: 1001 }] }, 'servos.0.position'],
    ['setBusServoId', { id: 1, newId: 254 }, 'newId'],
    ['setBusServoPositionLimits', { id: 1, low: 600, high: 599 }, 'high'],
    ['setBusServoVoltageLimits', { id: 1, low: 4500, high: 9000 }, 'low'],
    ['setBusServoVoltageLimits', { id: 1, low: 5000, high: 14000 }, 'high'],
    ['setBusServoTemperatureLimit', { id: 1, limit: 100 }, 'limit'],
  ])('refuses %s with %j', (message, fields, field) => {
    expect(() => rrc.encode(message, fields)).toThrow(`${field} must be`);
  });
});

const targets = (items, say) => items.map((item) => `id ${item.id} ${say(item)}`).join(', ');
const pulses = ({ onMs, offMs, repeat }) => `on ${onMs} ms, off ${offMs} ms, ${repeat} times`;

testMeanings(rrc, {
  soundBuzzer: (f) => `buzzer ${f.frequency} Hz: ${pulses(f)}`,
  blinkLed: (f) => `LED ${f.id}: ${pulses(f)}`,
  runMotor: (f) => `motor id ${f.id} at ${f.speed} r/s`,
  runMotors: (f) => `motors: ${targets(f.motors, ({ speed }) => `at ${speed} r/s`)}`,
  stopMotor: (f) => `stop motor id ${f.id}`,
  stopMotors: (f) => `mask 0x0${f.motors.reduce((mask, name) => mask | (1 << name.at(-1)), 0).toString(16)}`,
  movePwmServos: (f) => `PWM servos in ${f.durationMs} ms: ${targets(f.servos, (s) => `to ${s.pulseWidth}`)}`,
  movePwmServo: (f) => `PWM servo in ${f.durationMs} ms: id ${f.id} to ${f.pulseWidth}`,
  setPwmServoOffset: (f) => new RegExp(`PWM servo (id )?${f.id}(: set)? offset \\+${f.offset}\\b`),
  moveBusServos: (f) => `bus servos in ${f.durationMs} ms: ${targets(f.servos, (s) => `to ${s.position}`)}`,
  disableBusServoTorque: (f) => `id ${f.id}: torque off`,
  enableBusServoTorque: (f) => `id ${f.id}: torque on`,
  setBusServoId: (f) => `id ${f.id}: change id to ${f.newId}`,
  busServoPosition: (f) => `id ${f.id}: position report, ${f.status === 'ok' && 'success'}, ${f.position}`,
  key: (f) => new RegExp(`key ${f.id}: .*\\(${f.event}\\)`),
  battery: (f) => `battery ${f.voltage} mV`,
});
