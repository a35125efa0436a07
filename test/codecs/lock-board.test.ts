import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { lockBoard } from '../../src/codecs/lock-board/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { decodeInPieces, framesIn, testProtocol } from './kit.js';
import { testMeanings } from './meanings.js';

const uid = fromHex('a1a2a3a4a5a6a7a8a9b0b1b2');
const board = { address: 7, uid };
const calibration = { k: fromHex('010203040506'), b: fromHex('0708090a0b0c'), uid };

const vectors = [
  ['getState', 'aa c000 000c a1a2a3a4a5a6a7a8a9b0b1b2 c0e8 55', { uid }],
  [
    'getState',
    'aa c000 000c ccab cc56 cccd ab 56 cd 000000000000 711e 55',
    { uid: fromHex('aa 55 cc ab 56 cd 000000000000') },
  ],
  [
    'state',
    'aa c100 0011 07 01 00 02 01 a1a2a3a4a5a6a7a8a9b0b1b2 d9cf 55',
    { ...board, locked: true, blinking: false, alarm: 2, autoReport: true },
  ],
  [
    'state',
    'aa c100 0011 07 00 01 00 01 a1a2a3a4a5a6a7a8a9b0b1b2 29d5 55',
    { ...board, locked: false, blinking: true, alarm: 0, autoReport: true },
  ],
  ['switchAllLocks', 'aa c001 0001 01 661c 55', { action: 'lock' }],
  ['unlock', 'aa c002 000d 00 a1a2a3a4a5a6a7a8a9b0b1b2 ef8c 55', { action: 'unlock', uid }],
  ['unlockReply', 'aa c102 000e 07 00 a1a2a3a4a5a6a7a8a9b0b1b2 061b 55', { ...board, locked: false }],
  ['configureAll', 'aa c003 0001 00 9b55 55', { autoReport: false }],
  ['configure', 'aa c004 000e 07 01 a1a2a3a4a5a6a7a8a9b0b1b2 d105 55', { ...board, autoReport: true }],
  ['configureReply', 'aa c104 000e 07 00 a1a2a3a4a5a6a7a8a9b0b1b2 6457 55', { ...board, autoReport: false }],
  ['blinkAll', 'aa c005 0001 00 bccc 55', { blinking: false }],
  ['blink', 'aa c006 000d 01 a1a2a3a4a5a6a7a8a9b0b1b2 2a3d 55', { blinking: true, uid }],
  ['blinkReply', 'aa c106 000e 07 01 a1a2a3a4a5a6a7a8a9b0b1b2 00f0 55', { ...board, blinking: true }],
  ['clearAllAlarms', 'aa c007 0000 3634 55'],
  ['clearAlarm', 'aa c008 000c a1a2a3a4a5a6a7a8a9b0b1b2 e7ad 55', { uid }],
  ['clearAlarmReply', 'aa c108 000e 07 00 a1a2a3a4a5a6a7a8a9b0b1b2 a0cf 55', { ...board, alarm: 0 }],
  ['getLoad', 'aa c009 000c a1a2a3a4a5a6a7a8a9b0b1b2 4951 55', { uid }],
  ['load', 'aa c109 0010 07 800102 a1a2a3a4a5a6a7a8a9b0b1b2 3569 55', { ...board, load: 0x800102 }],
  ['setDisplay', 'aa c00a 000e 012c a1a2a3a4a5a6a7a8a9b0b1b2 59c2 55', { count: 300, uid }],
  ['setDisplayReply', 'aa c10a 000f 07 00cc56 a1a2a3a4a5a6a7a8a9b0b1b2 cbef 55', { ...board, count: 85 }],
  ['clearDisplay', 'aa c00b 000c a1a2a3a4a5a6a7a8a9b0b1b2 0488 55', { uid }],
  ['clearDisplayReply', 'aa c10b 000f 07 0000 a1a2a3a4a5a6a7a8a9b0b1b2 3774 55', { ...board, count: 0 }],
  ['clearAllDisplays', 'aa c00c 0000 c6c5 55'],
  ['manualOperation', 'aa c00d 000e 07 01 a1a2a3a4a5a6a7a8a9b0b1b2 46f7 55', { ...board, action: 'lock' }],
  ['lockFault', 'aa c00e 000e 07 00 a1a2a3a4a5a6a7a8a9b0b1b2 32b2 55', { ...board, action: 'unlock' }],
  ['setCalibration', 'aa c00f 0018 010203040506 0708090a0b0c a1a2a3a4a5a6a7a8a9b0b1b2 b646 55', calibration],
  [
    'setCalibrationReply',
    'aa c10f 0018 010203040506 0708090a0b0c a1a2a3a4a5a6a7a8a9b0b1b2 92d2 55',
    calibration,
  ],
  ['getCalibration', 'aa c010 000c a1a2a3a4a5a6a7a8a9b0b1b2 8e62 55', { uid }],
  ['calibration', 'aa c110 0018 010203040506 0708090a0b0c a1a2a3a4a5a6a7a8a9b0b1b2 1591 55', calibration],
  ['unknown', 'aa c070 0002 ccab 01 2f42 55', { code: 0xc070, data: fromHex('aa 01') }],
  ['unknown', 'aa c007 0001 00 51a4 55', { code: 0xc007, data: fromHex('00') }],
];

const CRC_OF_ESCAPED_DATA = 'aa c10a 000f 07 00cc56 a1a2a3a4a5a6a7a8a9b0b1b2 a063 55';

function bareAndEscaped(count, body, bare, escaped) {
  const vector = { message: 'setDisplay', hex: `${body} ${bare} 55`, fields: { count, uid } };
  return [vector, { ...vector, hex: `${body} ${escaped} 55`, canonical: vector.hex, lenient: true }];
}

testProtocol(lockBoard, {
  vectors: [
    ...vectors.map(([message, hex, fields]) => ({ message, hex, fields })),
    {
      message: 'setDisplayReply',
      hex: CRC_OF_ESCAPED_DATA,
      fields: { ...board, count: 85 },
      lenient: true,
      canonical: 'aa c10a 000f 07 00cc56 a1a2a3a4a5a6a7a8a9b0b1b2 cbef 55',
    },
    // Each reserved octet in a CRC: bare, as it is sent, and escaped.
    ...bareAndEscaped(119, 'aa c00a 000e 0077 a1a2a3a4a5a6a7a8a9b0b1b2', 'aa38', 'ccab38'),
    ...bareAndEscaped(212, 'aa c00a 000e 00d4 a1a2a3a4a5a6a7a8a9b0b1b2', 'fd55', 'fdcc56'),
    ...bareAndEscaped(38806, 'aa c00a 000e 9796 a1a2a3a4a5a6a7a8a9b0b1b2', 'cccc', 'cccdcccd'),
  ],
});

describe('lock-board', () => {
  it('takes a CRC over the escaped data only from a board', () => {
    const found = lockBoard.decode(fromHex(CRC_OF_ESCAPED_DATA), { direction: 'to-device' });
    expect(found).toMatchObject([{ noise: 'bad-checksum' }]);
  });

  it.each([
    ['a bare stop octet in the data', 'aa c070 0001 55 48ac 55'],
    ['an escape before an ordinary octet', 'aa c070 0001 cc02 52dd 55'],
    ['another command', 'aa b007 0000 7441 55'],
    ['no stop octet', 'aa c007 0000 3634 54'],
  ])('drops a frame with %s', (_, hex) => {
    expect(framesIn(lockBoard.decode(fromHex(hex)))).toEqual([]);
  });

  it('tells requests, replies and reports apart without a direction', () => {
    const stream = vectors.filter(([message]) => ['unlock', 'unlockReply', 'lockFault'].includes(message));
    expect(lockBoard.decode(fromHex(stream.map(([, hex]) => hex).join(' ')))).toMatchObject([
      { message: 'unlock', direction: 'to-device' },
      { message: 'unlockReply', direction: 'from-device' },
      { message: 'lockFault', direction: 'from-device' },
    ]);
  });

  it('carries any data, and keeps the start and stop octets out of it', () => {
    const octet = fc.oneof(fc.constantFrom(0xaa, 0x55, 0xcc, 0xab, 0x56, 0xcd), fc.nat(255));
    const property = (values, piece) => {
      const data = Uint8Array.from(values);
      const octets = lockBoard.encodeRaw({ code: 0xc070, data });
      expect(toHex(octets.subarray(5, -3), ' ')).not.toMatch(/aa|55/);
      const found = decodeInPieces(lockBoard, {}, octets, [piece]);
      expect(found.map(({ fields, lenient }) => [fields, lenient])).toEqual([
        [{ code: 0xc070, data }, undefined],
      ]);
    };
    fc.assert(
      fc.property(
        fc.array(octet, { maxLength: 255, size: 'max' }),
        fc.integer({ min: 1, max: 40 }),
        property,
      ),
    );
  });

  it('opens every lock only when told to', () => {
    expect(() => lockBoard.encode('switchAllLocks')).toThrow('action must be');
  });

  it.each([0x70, 0xc200, 0xc000 + 0.5, 'c000'])('refuses the raw code %s', (code) => {
    expect(() => lockBoard.encodeRaw({ code, data: '' })).toThrow('code must be');
  });
});

/** The name of an operation, and then every field in the order of the frame. */
function saying(operation) {
  const number = (value) => {
    if (value instanceof Uint8Array) return value.length === 12 ? toHex(value) : parseInt(toHex(value), 16);
    return Number({ unlock: 0, lock: 1 }[value] ?? value);
  };
  return (fields) => {
    const values = Object.values(fields).map((value) => `[^ ]+ ${number(value)}`);
    return new RegExp(`^${operation}${values.length > 0 ? ': ' : ''}${values.join(', ')}$`);
  };
}

testMeanings(lockBoard, {
  getState: saying('query state'),
  state: saying('query state reply'),
  switchAllLocks: saying('unlock all'),
  unlock: saying('unlock one'),
  unlockReply: saying('unlock one reply'),
  configureAll: saying('configure all'),
  configure: saying('configure one'),
  configureReply: saying('configure one reply'),
  blinkAll: saying('blink all'),
  blink: saying('blink one'),
  blinkReply: saying('blink one reply'),
  clearAllAlarms: saying('clear all alarms'),
  clearAlarm: saying('clear one alarm'),
  clearAlarmReply: saying('clear one alarm reply'),
  getLoad: saying('read load cell'),
  load: saying('read load cell reply'),
  setDisplay: saying('set display'),
  setDisplayReply: saying('set display reply'),
  clearDisplay: saying('clear display'),
  clearDisplayReply: saying('clear display reply'),
  clearAllDisplays: saying('clear all displays'),
  manualOperation: saying('manual lock/unlock report'),
  lockFault: saying('unlock fault report'),
  setCalibration: saying('set calibration'),
  setCalibrationReply: saying('set calibration reply'),
  getCalibration: saying('read calibration'),
  calibration: saying('read calibration reply'),
});
