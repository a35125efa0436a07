// Part 2, sections 1 to 5: what flight controllers and sensors report, and the live controls.
import {
  array,
  bool,
  bothWays,
  fixed,
  enumeration,
  i16le,
  i32le,
  i8,
  text,
  u16le,
  u32le,
  u8,
} from '../core/index.js';
import {
  centimetres,
  flightMode,
  latitude,
  longitude,
  motorOutputs,
  orSpecial,
  radioChannel,
  speed,
} from './fields.js';

const angle = i16le({ scale: 0.01, unit: '°' });
const angles = { roll: angle, pitch: angle, yaw: angle };
const velocity = { x: speed, y: speed, z: speed };
const component = i16le({ scale: 0.0001 });
const sensorState = enumeration(u8(), { 0: 'noData', 1: 'unusable', 2: 'normal', 3: 'good' });
const brightness = u8({ max: 20 });
const effort = i16le({ min: -5000, max: 5000 });
const accuracy = u8({ scale: 100, max: 20000, unit: 'mm' });
const sensedPosition = orSpecial(i32le, { unit: 'cm' }, -0x80000000, 'invalid');
const sensedSpeed = orSpecial(i16le, { unit: 'cm/s' }, -0x8000, 'invalid');
const tilt = i16le({ scale: 0.01, min: -90, max: 90, unit: '°' });
const channel = radioChannel();
const flowQuality = u8({ note: 'Higher is better' });

export const telemetry = {
  inertial: bothWays(0x01, 'The accelerometer and the gyroscope, in counts', {
    accelerationX: i16le(),
    accelerationY: i16le(),
    accelerationZ: i16le(),
    gyroX: i16le(),
    gyroY: i16le(),
    gyroZ: i16le(),
    shockStatus: u8(),
  }),
  compassAndBarometer: bothWays(0x02, 'The compass, the barometer and the temperature', {
    magneticX: i16le(),
    magneticY: i16le(),
    magneticZ: i16le(),
    altitude: centimetres,
    rawTemperature: i16le({
      note: 'In 0.1 °C by the document, but in 0.01 °C in public logs, so not scaled',
    }),
    barometerStatus: u8(),
    compassStatus: u8(),
  }),
  attitude: bothWays(0x03, 'The attitude, as Euler angles', { ...angles, fusionStatus: u8() }),
  quaternion: bothWays(0x04, 'The attitude, as a quaternion', {
    v0: component,
    v1: component,
    v2: component,
    v3: component,
    fusionStatus: u8(),
  }),
  altitude: bothWays(0x05, 'The height above ground, fused and from the range finder', {
    fused: centimetres,
    rangeFinder: centimetres,
    rangeStatus: u8(),
  }),
  flightState: bothWays(0x06, 'The flight mode, and the code of the command in progress', {
    mode: flightMode,
    unlocked: bool(u8({ note: 'The document calls it LOCKED, but 1 means that the motors may run' })),
    cid: u8(),
    cmd0: u8(),
    cmd1: u8(),
  }),
  velocity: bothWays(0x07, 'The velocity', velocity),
  position: bothWays(0x08, 'The offset from the point of take-off', { x: centimetres, y: centimetres }),
  wind: bothWays(0x09, 'The estimated wind', { x: speed, y: speed }),
  targetAttitude: bothWays(0x0a, 'The attitude that the controller aims for', angles),
  targetVelocity: bothWays(0x0b, 'The velocity that the controller aims for', velocity),
  wayHome: bothWays(0x0c, 'The way back to the point of take-off', {
    bearing: i16le({ scale: 0.1, min: -180, max: 180, unit: '°' }),
    distance: u16le({ unit: 'm' }),
  }),
  battery: bothWays(0x0d, 'The battery', {
    voltage: u16le({ scale: 0.01, unit: 'V' }),
    current: u16le({ scale: 0.01, unit: 'A' }),
  }),
  sensorStates: bothWays(0x0e, 'The state of the external sensors; only the GPS is ever `good`', {
    velocitySensor: sensorState,
    positionSensor: sensorState,
    gps: sensorState,
    rangeFinder: sensorState,
  }),
  lights: bothWays(0x0f, 'The brightness of the RGB lamp and of the single LED', {
    red: brightness,
    green: brightness,
    blue: brightness,
    single: brightness,
  }),
  logText: bothWays(0xa0, 'A line for the log', {
    color: enumeration(u8(), { 0: 'black', 1: 'red', 2: 'green' }),
    text: text({ max: 254 }),
  }),
  logValue: bothWays(0xa1, 'A number and a line for the log', { value: i32le(), text: text({ max: 251 }) }),

  pwm: bothWays(0x20, 'The throttle of each motor', { outputs: motorOutputs() }),
  attitudeControl: bothWays(0x21, 'The outputs of the attitude controller, for a motor mixer', {
    roll: effort,
    pitch: effort,
    throttle: i16le({ min: 0, max: 10000 }),
    yaw: effort,
  }),

  gps: bothWays(0x30, 'A GPS fix', {
    fixStatus: u8({ note: 'As in the UBX protocol' }),
    satellites: u8(),
    longitude,
    latitude,
    altitude: i32le({ note: 'The document gives no unit' }),
    speedNorth: speed,
    speedEast: speed,
    speedDown: speed,
    pdop: u8({ scale: 100, max: 20000, note: '20000 if the fix is unreliable' }),
    speedAccuracy: accuracy,
    altitudeAccuracy: accuracy,
  }),
  positionSensor: bothWays(
    0x32,
    'From a position sensor: X is ahead and Y to the left when the motors unlock',
    {
      x: sensedPosition,
      y: sensedPosition,
      z: sensedPosition,
    },
  ),
  velocitySensor: bothWays(0x33, 'From a velocity sensor on board: X is ahead and Y to the left', {
    x: sensedSpeed,
    y: sensedSpeed,
    z: sensedSpeed,
  }),
  rangeSensor: bothWays(0x34, 'From a range finder on board', {
    plane: enumeration(u8(), { 0: 'horizontal', 1: 'vertical' }),
    angle: u16le({ max: 359, unit: '°', note: 'From the nose, clockwise or upwards' }),
    distance: orSpecial(u32le, { unit: 'cm' }, 0xffffffff, 'invalid'),
  }),

  remoteControl: bothWays(
    0x40,
    'The channels of the remote control',
    { roll: channel, pitch: channel, throttle: channel, yaw: channel, auxiliary: array(channel, 6) },
    { note: "The order is that of the document's table. The text below the table has another." },
  ),
  liveControl: bothWays(
    0x41,
    'Steer the aircraft',
    {
      roll: tilt,
      pitch: tilt,
      throttle: i16le({ scale: 0.1, min: 0, max: 100, unit: '%' }),
      yawRate: i16le({ min: -200, max: 200, unit: '°/s' }),
      speedX: speed,
      speedY: speed,
      speedZ: speed,
    },
    {
      note: 'Mode `attitude` obeys the first four fields; `altitudeHold` obeys `speedZ` in place of `throttle`; `positionHold` obeys the last four while the sticks are centred; `programmed` obeys none.',
    },
  ),

  opticalFlowRaw: bothWays(0x51, 'Optical flow as measured', {
    mode: fixed(u8(), 0),
    valid: bool(),
    x: i8({ unit: 'pixels/20 ms' }),
    y: i8({ unit: 'pixels/20 ms' }),
    quality: flowQuality,
  }),
  opticalFlowGround: bothWays(0x51, 'Optical flow as speed over the ground', {
    mode: fixed(u8(), 1),
    valid: bool(),
    x: speed,
    y: speed,
    quality: flowQuality,
  }),
  opticalFlowInertial: bothWays(
    0x51,
    'Optical flow, fused with inertial data',
    {
      mode: fixed(u8(), 2),
      valid: bool(),
      x: speed,
      y: speed,
      correctedX: speed,
      correctedY: speed,
      integralX: i16le({ unit: 'cm', note: 'Wraps around' }),
      integralY: i16le({ unit: 'cm', note: 'Wraps around' }),
      quality: flowQuality,
    },
    { note: 'Its fields take 15 octets, though the document allows this frame ID at most 11.' },
  ),
};
