import { describe, expect, it } from 'vitest';
import { gosuncn } from '../../src/codecs/gosuncn/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { testProtocol } from './kit.js';

const settings = { imuCommand: 0x7606 };
const FROM_DEVICE = { direction: 'from-device' };

const vectors = [
  ['move', '4753 0d00 2674 82d8 01 f481 2c01', { command: 'run', linearSpeed: -500, angularSpeed: 30 }],
  ['move', '4753 0d00 2674 79c0 02 0000 0000', { command: 'brake', linearSpeed: 0, angularSpeed: 0 }],
  ['speed', '4753 0c00 2674 229c ff7f 7b80', { linearSpeed: 32767, angularSpeed: -12.3 }],
  ['getOdometry', '4753 0800 0076 0000'],
  ['odometry', '4753 1000 0076 37d5 6079feff 84030000', { distance: -100000, angle: 90 }],
  ['getUltrasound', '4753 0800 0176 0000'],
  [
    'ultrasound',
    '4753 1800 0176 b189 6400 c800 2c01 ffff f401 5802 bc02 2003',
    {
      left: 100,
      frontLeft: 200,
      front: 300,
      frontRight: 'fault',
      right: 500,
      rearRight: 600,
      rear: 700,
      rearLeft: 800,
    },
  ],
  ['getBumper', '4753 0800 0276 0000'],
  ['bumper', '4753 0900 0276 c1c0 01', { hit: true }],
  ['setUltrasoundBrake', '4753 0900 0376 c1c0 01', { enabled: true }],
  ['ultrasoundBrake', '4753 0900 0376 0000 00', { enabled: false }],
  ['setBumperBrake', '4753 0900 0476 0000 00', { enabled: false }],
  ['bumperBrake', '4753 0900 0476 c1c0 01', { enabled: true }],
  ['getDriverFaults', '4753 0900 0576 c1c0 01', { driver: 'right' }],
  [
    'driverFaults',
    '4753 0d00 0576 040c 00 15000000',
    { driver: 'left', faults: ['overcurrent', 'encoder', 'overload'] },
  ],
  ['communicationError', '4753 0a00 0070 0190 0100', { error: 'sendTimeout' }],
  ['communicationError', '4753 0a00 0070 0160 0200', { error: 'notConnected' }, FROM_DEVICE],
  ['getImu', '4753 0800 0676 0000', {}, settings],
  [
    'imu',
    '4753 2000 0676 ef35 0100 0200 fdff 0400 0500 0010 0700 0800 0900 0f00 e7ff f8f8',
    {
      gyroX: 1,
      gyroY: 2,
      gyroZ: -3,
      accelerationX: 4,
      accelerationY: 5,
      accelerationZ: 4096,
      compassX: 7,
      compassY: 8,
      compassZ: 9,
      pitch: 1.5,
      roll: -2.5,
      yaw: -180,
    },
    settings,
  ],
  [
    'gps',
    '4753 2600 0373 6a47 01 02 01 60dfc306 78396101 1efbffff 94110000 78690000 e307 0c 18 0d 2d 3b',
    {
      valid: true,
      eastWest: 'east',
      northSouth: 'north',
      longitude: 113.5,
      latitude: 23.14892,
      altitude: -12.5,
      speed: 4.5,
      course: 270,
      time: { year: 2019, month: 12, day: 24, hour: 13, minute: 45, second: 59 },
    },
  ],
  [
    'power',
    '4753 4a00 2574 252c 2180 f401 b004 b104 b204 b304 b404 0000 0100 e803 0200 0300 0400 0500 0600 0700 0800 0200 3412 c012 06ff 50 fb 401f 1027 2a00 480d e40c 1e fe 4500 1000 2200 02080300',
    {
      channels: ['supply5V', 'supply12V5', 'softShutdown'],
      voltages: [5, 12, 12.01, 12.02, 12.03, 12.04, 0, 0.01],
      currents: [1000, 2, 3, 4, 5, 6, 7, 8],
      battery: {
        version: 2,
        revisionDate: 0x1234,
        voltage: 48,
        current: -2.5,
        charge: 80,
        temperature: -5,
        capacity: 8000,
        fullCapacity: 10000,
        cycles: 42,
        highestCellVoltage: 3400,
        lowestCellVoltage: 3300,
        highestCellTemperature: 30,
        lowestCellTemperature: -2,
        state: ['dischargeEnabled', 'discharging', 'switchedOn'],
        protections: ['shortCircuit'],
        faults: ['capacityUpdate', 'precharge'],
      },
      system: ['charging', 'batteryLinkError', 'emergencyStop', 'restartNeeded'],
    },
  ],
  ['unknown', '4753 0a00 0086 8051 0102', { code: 0x8600, data: fromHex('0102') }],
  // A move as a compiler would pad it.
  ['unknown', '4753 0e00 2674 1ee1 01 00 6400 0000', { code: 0x7426, data: fromHex('01 00 6400 0000') }],
];

testProtocol(gosuncn, {
  settings,
  vectors: vectors.map(([message, hex, fields, options]) => ({ message, hex, fields, options })),
});

describe('gosuncn', () => {
  it('reads a sign without a magnitude as zero', () => {
    const [frame] = gosuncn.decode(fromHex('4753 0c00 2674 0048 0080 0080'), FROM_DEVICE);
    expect(frame.fields).toEqual({ linearSpeed: 0, angularSpeed: 0 });
  });

  it('sends no sign with a speed that rounds to zero', () => {
    const octets = gosuncn.encode('move', { command: 'run', linearSpeed: -0, angularSpeed: -0.01 });
    expect(toHex(octets.subarray(8))).toBe('0100000000');
  });

  it("refuses -32768, which only two's complement holds", () => {
    const fields = { command: 'run', linearSpeed: -32768, angularSpeed: 0 };
    expect(() => gosuncn.encode('move', fields)).toThrow('linearSpeed must be');
  });

  it('knows the IMU only by an ID from the caller, which no other command may have', () => {
    expect(() => gosuncn.encode('getImu')).toThrow('needs the setting imuCommand');
    for (const imuCommand of [0x7426, 0x7600, 0x7503]) {
      expect(() => gosuncn.encode('getImu', {}, { imuCommand })).toThrow('imuCommand must be');
    }
    const [frame] = gosuncn.decode(fromHex('4753 0800 0676 0000'), { direction: 'to-device' });
    expect(frame.message).toBe('unknown');
  });
});
