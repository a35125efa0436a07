// Part 3: the command frame, with a 3-octet code (CID, CMD0, CMD1) and 8 octets of arguments.
import {
  type Members,
  type Message,
  type MessageTraits,
  bool,
  bothWays,
  fixed,
  i32le,
  octets,
  padding,
  struct,
  u16le,
  u32le,
  u8,
} from '../core/index.js';
import { flightMode } from './fields.js';

const COMMAND = 0xe0;

type Head = Record<'cid' | 'cmd0' | 'cmd1', ReturnType<typeof fixed>>;

function command<M extends Members = Record<never, never>>(
  code: number,
  summary: string,
  members = {} as M,
  traits?: MessageTraits,
): Message<Head & NoInfer<M>> {
  const unused = padding(8 - Number(struct(members).bits) / 8);
  const head = {
    cid: fixed(u8(), code >> 16),
    cmd0: fixed(u8(), (code >> 8) & 0xff),
    cmd1: fixed(u8(), code & 0xff),
  };
  return bothWays(COMMAND, summary, { ...head, ...members, unused }, traits);
}

const PROGRAMMED = { note: 'Only in mode `programmed`.' };
const CUSTOM = { note: 'Only in mode `programmed`, and only in custom builds.' };
const NOT_ATTITUDE = { note: 'Not in mode `attitude`.' };

const coordinate = i32le({ min: -100_000, max: 100_000, unit: 'cm' });
const travel = {
  distance: u16le({ max: 10_000, unit: 'cm' }),
  speed: u16le({ min: 10, max: 300, unit: 'cm/s' }),
};
const turn = { angle: u16le({ max: 359, unit: '°' }), rate: u16le({ min: 5, max: 90, unit: '°/s' }) };

export const commands = {
  calibrateAccelerometer: command(0x01_00_01, 'Calibrate the accelerometer'),
  calibrateGyroscope: command(0x01_00_02, 'Calibrate the gyroscope'),
  calibrateLevel: command(0x01_00_03, 'Take the present attitude as level'),
  calibrateCompass: command(0x01_00_04, 'Calibrate the compass'),
  calibrateSixFaces: command(0x01_00_05, 'Calibrate the accelerometer on each of its six faces'),
  resetAttitudeFusion: command(0x01_00_10, 'Restart the fusion of the attitude'),
  saveWaypoints: command(0x01_00_61, 'Save the waypoints in flash memory'),
  clearWaypoints: command(0x01_00_62, 'Erase the waypoints from flash memory'),
  restoreDefaultPid: command(0x01_00_aa, 'Restore the default PID gains'),
  restoreDefaultParameters: command(0x01_00_ab, 'Restore the default parameters'),
  restoreAllDefaults: command(0x01_00_ac, 'Restore all defaults'),
  setFlightMode: command(0x01_01_01, 'Select the flight mode', { mode: flightMode }),

  unlock: command(0x10_00_01, 'Let the motors run'),
  lock: command(0x10_00_02, 'Stop the motors at once, even in flight'),
  hover: command(0x10_00_04, 'Hover; in mode `attitude`, level out'),
  takeOff: command(
    0x10_00_05,
    'Take off',
    { height: u16le({ max: 500, unit: 'cm', note: '0 for the default height' }) },
    NOT_ATTITUDE,
  ),
  land: command(0x10_00_06, 'Land', {}, NOT_ATTITUDE),
  returnHome: command(0x10_00_07, 'Fly back to the point of take-off', {}, PROGRAMMED),
  flip: command(0x10_00_08, 'Flip', { direction: u16le({ min: 1, max: 360, unit: '°' }) }, CUSTOM),
  orbit: command(0x10_00_09, 'Fly in a circle', {}, CUSTOM),
  setHeadless: command(
    0x10_00_0a,
    'Switch headless mode on or off',
    { headless: bool() },
    { note: 'The document marks it as reserved.' },
  ),
  startWaypoints: command(0x10_00_60, 'Start or resume the flight along the waypoints', {}, PROGRAMMED),
  pauseWaypoints: command(0x10_00_61, 'Pause the flight along the waypoints', {}, PROGRAMMED),
  cancelWaypoints: command(0x10_00_62, 'Hover, and start from the first waypoint next time', {}, PROGRAMMED),
  goToPosition: command(0x10_01_01, 'Fly to a position', { x: coordinate, y: coordinate }, PROGRAMMED),
  goToHeight: command(0x10_01_02, 'Fly to a height above ground', { height: coordinate }, PROGRAMMED),
  climb: command(0x10_02_01, 'Climb', travel, PROGRAMMED),
  descend: command(0x10_02_02, 'Descend', travel, PROGRAMMED),
  move: command(
    0x10_02_03,
    'Fly level',
    { ...travel, direction: u16le({ max: 359, unit: '°', note: 'Clockwise from the nose' }) },
    PROGRAMMED,
  ),
  turnLeft: command(0x10_02_07, 'Turn left', turn, PROGRAMMED),
  turnRight: command(0x10_02_08, 'Turn right', turn, PROGRAMMED),
  goToCoordinates: command(
    0x10_03_01,
    'Fly to a longitude and latitude',
    {
      longitude: u32le({ scale: 1e-7, max: 180, unit: '°' }),
      latitude: u32le({ scale: 1e-7, max: 90, unit: '°' }),
    },
    {
      note: `${PROGRAMMED.note} **Unresolved.** The document makes these two unsigned, and every other coordinate signed. West and south are refused.`,
    },
  ),

  otherCommand: bothWays(
    COMMAND,
    'Any other command',
    { cid: u8(), cmd0: u8(), cmd1: u8(), arguments: octets(8) },
    { decodeOnly: 'what an unlisted command does is not known, and 01 20 aa erases the program of the IMU' },
  ),
};
