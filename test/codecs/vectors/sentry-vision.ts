// Laid out from the document's tables, with checksums computed apart from the codec.
import { fromHex } from '../../../src/support/hex.js';

export const vectors = [
  {
    message: 'turnGimbalBy',
    hex: 'ff01 0000c03f0000f2c1030100000000 c30d',
    fields: { pitch: 1.5, yaw: -30.25, gimbalMode: 3, shootMode: 1 },
  },
  {
    message: 'turnGimbalTo',
    hex: 'ff02 0000c03f0000f2c1030100000000 c40d',
    fields: { pitch: 1.5, yaw: -30.25, gimbalMode: 3, shootMode: 1 },
  },
  {
    message: 'shoot',
    hex: 'ff03 0000e4410a020000000000000000 400d',
    fields: { speed: 28.5, rate: 10, shootMode: 2 },
  },
  { message: 'setChassisSpeed', hex: 'ff04 0000003f000000c0000000000000 0f0d', fields: { x: 0.5, y: -2 } },
  { message: 'moveChassis', hex: 'ff05 0000c8c200008040000000000000 5b0d', fields: { x: -100, y: 4 } },
  {
    message: 'moveChassisLimited',
    hex: 'ff06 00007a430000a03f000000000000 ae0d',
    fields: { distance: 250, speedLimit: 1.25 },
  },
  { message: 'readPid', hex: 'ff07 0300000000000000000000000000 160d', fields: { loop: 3 } },
  {
    message: 'writePid',
    hex: 'ff08 04000040410000003f0000003e00 160d',
    fields: { loop: 4, p: 12, i: 0.5, d: 0.125 },
  },
  {
    message: 'pid',
    hex: 'ff07 04000040410000003f0000003e00 150d',
    fields: { loop: 4, p: 12, i: 0.5, d: 0.125 },
  },
  {
    message: 'gimbalStatus',
    hex: 'ff11 02000028c100002a430000dc4100 920d',
    fields: { mode: 2, pitch: -10.5, yaw: 170, shotSpeed: 27.5 },
  },
  {
    message: 'motorsOffline',
    hex: 'ff12 040501feff000000000000000000 250d',
    fields: { can1: 0x0105, can2: -2 },
  },
  { message: 'log', hex: 'ff12 0100000000000000000000000000 1f0d', fields: { event: 'dbusOffline' } },
  { message: 'log', hex: 'ff12 0200000000000000000000000000 200d', fields: { event: 'can1Offline' } },
  { message: 'log', hex: 'ff12 0300000000000000000000000000 210d', fields: { event: 'can2Offline' } },
  { message: 'log', hex: 'ff12 0500000000000000000000000000 230d', fields: { event: 'gimbalLost' } },
  { message: 'log', hex: 'ff12 0600000000000000000000000000 240d', fields: { event: 'chassisLost' } },
  { message: 'log', hex: 'ff12 0700000000000000000000000000 250d', fields: { event: 'refereeLost' } },
  { message: 'log', hex: 'ff12 0800000000000000000000000000 260d', fields: { event: 'restarted' } },
  {
    message: 'chassisStatus',
    hex: 'ff13 030100509a440200000000000000 530d',
    fields: { mode: 3, pillar: 1, position: 1234.5, action: 'preparingToRam' },
  },
  { message: 'hp', hex: 'ff21 5802000000000000000000000000 870d', fields: { hp: 600 } },
  {
    message: 'blueHp',
    hex: 'ff22 2d012e012f013001310132013301 850d',
    fields: {
      hero: 301,
      engineer: 302,
      standard3: 303,
      standard4: 304,
      standard5: 305,
      sentry: 306,
      base: 307,
    },
  },
  {
    message: 'redHp',
    hex: 'ff23 59025a025b025c025d025e025f02 c10d',
    fields: {
      hero: 601,
      engineer: 602,
      standard3: 603,
      standard4: 604,
      standard5: 605,
      sentry: 606,
      base: 607,
    },
  },
  {
    message: 'powerAndHeat',
    hex: 'ff24 00009c41c8002c01000000000000 020d',
    fields: { power: 19.5, powerBuffer: 200, heat: 300 },
  },
  {
    message: 'buffs',
    hex: 'ff25 0500000000000000000000000000 360d',
    fields: { buffs: ['healing', 'defense'] },
  },
  {
    message: 'damage',
    hex: 'ff26 314e020000000000000000000000 b30d',
    fields: { armor: 1, cause: 'overHeat', hp: 590 },
  },
  { message: 'projectilesLeft', hex: 'ff28 f401000000000000000000000000 290d', fields: { projectiles: 500 } },
  {
    message: 'unknown',
    hex: 'ff10 0100000000000000000000000000 1d0d',
    fields: { code: 0x10, data: fromHex('0100000000000000000000000000') },
  },
  {
    message: 'unknown',
    hex: 'ff27 0100000000000000000000000000 340d',
    fields: { code: 0x27, data: fromHex('0100000000000000000000000000') },
    options: { direction: 'from-device' },
  },
  {
    message: 'unknown',
    hex: 'ff31 0100000000000000000000000000 3e0d',
    fields: { code: 0x31, data: fromHex('0100000000000000000000000000') },
    options: { direction: 'from-device' },
  },
];
