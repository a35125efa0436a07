// "RRC and host communication protocol", for Hiwonder's ROS robot controller. Section 2.1 has the requests,
// and 2.2 the reports.
import {
  array,
  binaryFraming,
  bool,
  constant,
  crc,
  defineProtocol,
  enumeration,
  f32le,
  flags,
  fromDevice,
  i16le,
  i8,
  struct,
  toDevice,
  u16le,
  u8,
} from '../core/index.js';
import { busServoMessages, pwmServoMessages } from './servos.js';

const MOTOR = 3;

const crc8Maxim = crc({ width: 8, polynomial: 0x31, initial: 0, reflected: true });

const framing = binaryFraming({
  start: [0xaa, 0x55],
  headSize: 4,
  tailSize: 1,
  maxDataSize: 255,
  order: 'little',
  code: { at: 2, size: 1 },
  length: { at: 3, size: 1, adds: 0 },
  checksum: { at: -1, size: 1, compute: (octets, start, end) => crc8Maxim(octets, start + 2, end - 1) },
});

const pulses = { onMs: u16le({ unit: 'ms' }), offMs: u16le({ unit: 'ms' }), repeat: u16le() };
const motorId = u8({ max: 3, note: '0 is the first motor' });
const motorSpeed = { id: motorId, speed: f32le({ unit: 'rev/s' }) };

// The document names four of the events and none of the buttons. The rest is from the vendor's SDK.
const keyEvent = enumeration(u8(), {
  0x01: 'pressed',
  0x02: 'longPress',
  0x04: 'longPressRepeat',
  0x08: 'releasedAfterLongPress',
  0x10: 'releasedAfterShortPress',
  0x20: 'click',
  0x40: 'doubleClick',
  0x80: 'tripleClick',
});
const gamepadButtons = flags(u16le(), [
  ...(['l2', 'r2', 'select', 'start', null, 'l3', 'r3', null] as const),
  ...(['cross', 'circle', null, 'square', 'triangle', null, 'l1', 'r1'] as const),
]);

export const rrc = defineProtocol({
  id: 'rrc',
  summary: 'Hiwonder ROS robot controller (RRC): motors, servos, IMU and remote controls',
  notes: [
    "Serial over the board's USB port, 1,000,000 baud, 8N1. The document calls that port both UART2 and UART3. Servo requests and reports share functions 4 and 5, so a decoder needs the direction.",
    'The checksum is CRC-8/MAXIM from 0 with no final inversion, as in every printed frame. The text of the document says otherwise.',
    '**Motor IDs start at 0**, though several examples call ID 1 "motor 1". Servo and LED IDs start at 1.',
    "The battery report, stopping bus servos, reading their torque, the gamepad's button names and four of the key events are not in the document. They follow the vendor's SDK (Hiwonder/TurboPi). Functions 10 to 13 mean different things in different firmware builds, and decode as `unknown`.",
    '**Unresolved:** the vendor gives no units for the IMU. Its numbers are passed on as they come.',
  ],
  framing,
  needsDirection: true,
  messages: {
    blinkLed: toDevice(1, 'Blink an LED', { id: u8({ min: 1 }), ...pulses }),
    soundBuzzer: toDevice(2, 'Sound the buzzer', { frequency: u16le({ unit: 'Hz' }), ...pulses }),

    runMotor: toDevice(MOTOR, 'Set the speed of one motor', {
      subcommand: constant(u8(), 0x00),
      ...motorSpeed,
    }),
    runMotors: toDevice(MOTOR, 'Set the speeds of several motors', {
      subcommand: constant(u8(), 0x01),
      motors: array(struct(motorSpeed), { min: 1, max: 50, count: u8() }),
    }),
    stopMotor: toDevice(MOTOR, 'Stop one motor', { subcommand: constant(u8(), 0x02), id: motorId }),
    stopMotors: toDevice(MOTOR, 'Stop several motors', {
      subcommand: constant(u8(), 0x03),
      motors: flags(u8(), ['motor0', 'motor1', 'motor2', 'motor3']),
    }),

    ...pwmServoMessages,
    ...busServoMessages,

    battery: fromDevice(0, 'The battery voltage, sent unasked', {
      subcommand: constant(u8(), 0x04),
      voltage: u16le({ unit: 'mV' }),
    }),
    key: fromDevice(6, 'A key on the board was used', { id: u8(), event: keyEvent }),
    imu: fromDevice(7, 'Acceleration and rates of turn, in units that the vendor does not state', {
      accelerationX: f32le(),
      accelerationY: f32le(),
      accelerationZ: f32le(),
      gyroX: f32le(),
      gyroY: f32le(),
      gyroZ: f32le(),
    }),
    gamepad: fromDevice(8, 'The state of the gamepad', {
      buttons: gamepadButtons,
      hat: u8({ note: 'The direction pad. The document gives no values' }),
      leftX: i8(),
      leftY: i8(),
      rightX: i8(),
      rightY: i8(),
    }),
    sbus: fromDevice(9, 'The state of the SBUS remote control', {
      channels: array(i16le(), 16),
      channel17: bool(),
      channel18: bool(),
      signalLost: bool(),
      failSafe: bool(),
    }),
  },
});
