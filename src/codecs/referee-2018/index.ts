// "Referee system interface protocol" of RoboMaster 2018.
import {
  bool,
  defineProtocol,
  enumeration,
  f32le,
  fromDevice,
  optional,
  padding,
  toDevice,
  u16le,
  u8,
  ubits,
  withDefault,
} from '../core/index.js';
import { FRAMING_NOTES, refereeFraming } from './framing.js';
import { position, projectile, stage, winner } from './values.js';

const DOCUMENTED = { when: { firmware: 'documented' } };
const LATER = { when: { firmware: 'later' } };

const robotState = {
  stageTimeLeft: u16le({ unit: 's' }),
  stage: stage(u8()),
  level: u8(),
  hp: u16le(),
  maxHp: u16le(),
};

const shot = { projectile, rate: u8({ unit: 'Hz' }), speed: f32le({ unit: 'm/s' }) };

export const referee2018 = defineProtocol({
  id: 'referee-2018',
  summary: 'RoboMaster referee system, 2018',
  notes: [
    ...FRAMING_NOTES,
    'Firmware changed during the season: it shortened `0001` and `0003`, added `0008`, and made `0007` a mask. Without the `firmware` setting, the length selects the layout and the encoder prefers the documented one. Any other length is `unknown`.',
    'The document states only the unit of time. The other units are those of the 2021 edition and of public firmware.',
  ],
  settings: {
    firmware: {
      summary: 'The layouts of the document, or those of later 2018 firmware',
      values: ['documented', 'later'],
    },
  },
  framing: refereeFraming,
  messages: {
    robotState: [
      fromDevice(
        0x0001,
        'The match, and the health and position of this robot, at 10 Hz',
        { ...robotState, positionValid: bool(), ...position },
        DOCUMENTED,
      ),
      fromDevice(0x0001, 'The match and the health of this robot', robotState, LATER),
    ],
    damage: fromDevice(0x0002, 'This robot lost health', {
      armor: enumeration(ubits(4, { note: 'Only if the cause is a hit' }), {
        0: 'front',
        1: 'left',
        2: 'rear',
        3: 'right',
        4: 'top1',
        5: 'top2',
      }),
      cause: enumeration(ubits(4), {
        0: 'hit',
        1: 'moduleOffline',
        2: 'overSpeed',
        3: 'overRate',
        4: 'overHeat',
        5: 'overPower',
      }),
    }),
    shot: [
      fromDevice(0x0003, 'A projectile was launched', { ...shot, reserved: padding(4) }, DOCUMENTED),
      fromDevice(0x0003, 'A projectile was launched; without the 4 reserved octets', shot, LATER),
    ],
    powerAndHeat: fromDevice(0x0004, 'Chassis power and barrel heat, at 50 Hz', {
      voltage: f32le({ unit: 'V' }),
      current: f32le({ unit: 'A' }),
      power: f32le({ unit: 'W' }),
      powerBuffer: f32le({ unit: 'J' }),
      heat17mm: u16le(),
      heat42mm: u16le(),
    }),
    rfid: fromDevice(0x0005, 'An RFID card of the field is in reach, at 10 Hz', {
      card: enumeration(
        u8(),
        {
          0: 'attackBuff',
          1: 'defenseBuff',
          2: 'redHealing',
          3: 'blueHealing',
          4: 'redLargePowerRune',
          5: 'blueLargePowerRune',
        },
        { open: true },
      ),
      index: u8({ note: 'Tells the zones apart' }),
    }),
    matchResult: fromDevice(0x0006, 'The match is over', { winner }),
    buff: fromDevice(
      0x0007,
      'A buff was gained',
      {
        buff: enumeration(u8(), { 0: 'attack', 1: 'defense', 2: 'largePowerRune' }),
        bonus: u8({ unit: '%' }),
      },
      {
        ...DOCUMENTED,
        note: 'Later firmware sends `buffMask` with the same code and length. It is **misread** as this message unless `firmware` is `later`.',
      },
    ),
    buffMask: fromDevice(0x0007, 'The buffs in force, one bit each', { mask: u16le() }, LATER),
    position: fromDevice(0x0008, 'The position of this robot and the heading of its barrel', position, LATER),
    display: toDevice(0x0100, "The team's own values, for the operator's screen", {
      data1: f32le(),
      data2: f32le(),
      data3: f32le(),
      mask: withDefault(optional(u8({ note: "Always sent. DJI's own robot code leaves it out" })), 0),
    }),
  },
});
