// Laid out from the document's tables, with checksums computed apart from the codec.
import { fromHex } from '../../../src/support/hex.js';

export const vectors = [
  {
    message: 'robotState',
    hex: 'a519000784 0100 2c010402ee02dc05010000c03f000010c00000003f0000b442 16fc',
    fields: {
      sequence: 7,
      stageTimeLeft: 300,
      stage: 'combat',
      level: 2,
      hp: 750,
      maxHp: 1500,
      positionValid: true,
      x: 1.5,
      y: -2.25,
      z: 0.5,
      yaw: 90,
    },
  },
  {
    message: 'robotState',
    hex: 'a508000765 0100 2c010402ee02dc05 ffae',
    fields: { sequence: 7, stageTimeLeft: 300, stage: 'combat', level: 2, hp: 750, maxHp: 1500 },
  },
  {
    message: 'damage',
    hex: 'a5010007eb 0200 03 4aca',
    fields: { sequence: 7, armor: 'right', cause: 'hit' },
  },
  {
    message: 'damage',
    hex: 'a5010007eb 0200 50 54aa',
    fields: { sequence: 7, armor: 'front', cause: 'overPower' },
  },
  {
    message: 'shot',
    hex: 'a50a00072a 0300 02050000844100000000 2ae4',
    fields: { sequence: 7, projectile: '42mm', rate: 5, speed: 16.5 },
  },
  {
    message: 'shot',
    hex: 'a506000791 0300 020500008441 7af9',
    fields: { sequence: 7, projectile: '42mm', rate: 5, speed: 16.5 },
    options: { firmware: 'later' },
  },
  {
    message: 'shot',
    hex: 'a506000791 0300 020500008441 7af9',
    fields: { sequence: 7, projectile: '42mm', rate: 5, speed: 16.5 },
    canonical: 'a50a00072a 0300 02050000844100000000 2ae4',
  },
  {
    message: 'powerAndHeat',
    hex: 'a514000794 0400 0000c4410000104000805c420000704278002c01 6988',
    fields: {
      sequence: 7,
      voltage: 24.5,
      current: 2.25,
      power: 55.125,
      powerBuffer: 60,
      heat17mm: 120,
      heat42mm: 300,
    },
  },
  {
    message: 'rfid',
    hex: 'a50200070f 0500 0309 52ab',
    fields: { sequence: 7, card: 'blueHealing', index: 9 },
  },
  { message: 'matchResult', hex: 'a5010007eb 0600 02 a2b8', fields: { sequence: 7, winner: 'blue' } },
  { message: 'buff', hex: 'a50200070f 0700 010a 0f93', fields: { sequence: 7, buff: 'defense', bonus: 10 } },
  {
    message: 'buffMask',
    hex: 'a50200070f 0700 010a 0f93',
    fields: { sequence: 7, mask: 0x0a01 },
    options: { firmware: 'later' },
  },
  {
    message: 'position',
    hex: 'a51000070a 0800 0000c03f000010c00000003f0000b442 287b',
    fields: { sequence: 7, x: 1.5, y: -2.25, z: 0.5, yaw: 90 },
  },
  {
    message: 'display',
    hex: 'a50d000750 0001 0000803f00002040000040c02a 6d76',
    fields: { sequence: 7, data1: 1, data2: 2.5, data3: -3, mask: 0x2a },
  },
  {
    message: 'display',
    hex: 'a50c0007fb 0001 0000803f00002040000040c0 48c1',
    fields: { sequence: 7, data1: 1, data2: 2.5, data3: -3 },
    canonical: 'a50d000750 0001 0000803f00002040000040c000 35f8',
  },
  {
    message: 'unknown',
    hex: 'a523000730 0100 000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f202122 616b',
    fields: {
      sequence: 7,
      code: 0x0001,
      data: fromHex('000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f202122'),
    },
    options: { direction: 'from-device' },
  },
  {
    message: 'unknown',
    hex: 'a50200070f 000f 0102 a102',
    fields: { sequence: 7, code: 0x0f00, data: fromHex('0102') },
    options: { direction: 'from-device' },
  },
];
