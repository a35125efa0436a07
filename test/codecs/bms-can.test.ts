import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { VARIABLES } from '../../src/codecs/bms-can/variables.js';
import { BmsReassembler, bmsCan, fragmentBmsPacket } from '../../src/codecs/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { testProtocol } from './kit.js';

const NAMES = Object.keys(VARIABLES);
const namesIn = (fields) => NAMES.filter((name) => name in fields);

testProtocol(bmsCan, {
  arbitraries: {
    read: (generated) =>
      generated.map((fields) => ({ ...fields, count: Math.min(fields.count, 0x32 - fields.start) })),
    variables: (generated) =>
      fc.tuple(generated, fc.nat(33), fc.nat(33)).map(([fields, a, b]) => {
        const run = NAMES.slice(Math.min(a, b), Math.max(a, b) + 1);
        return Object.fromEntries(['address', ...run].map((name) => [name, fields[name]]));
      }),
    words: (generated) => generated.filter(({ words }) => words.length !== 38),
  },
  requests: {
    variables: (fields) =>
      bmsCan.encode('read', {
        address: fields.address,
        start: 0x10 + NAMES.indexOf(namesIn(fields)[0]),
        count: namesIn(fields).length,
      }),
  },
  vectors: [
    { message: 'read', hex: '06 06 05 0013 02 0440', fields: { address: 6, start: 0x13, count: 2 } },
    {
      message: 'variables',
      hex: '06 09 05 00010000 c350 d936',
      request: '06 06 05 0013 02 0440',
      fields: { address: 6, remainingCapacity: 65536, packVoltage: 50000 },
    },
    {
      message: 'variables',
      hex: '06 4f 05 fffffc18 00000001 00000002 00000003 0004 0005 0006 2040 1001 0031 8002 fffb 0001 0002 0003 0004 0005 0006 0001 0002 0003 0004 0005 0006 0007 0008 0009 000a 000b 000c 000d 000e 000f 0010 8796',
      fields: {
        address: 6,
        current: -1000,
        fullChargeCapacity: 1,
        fullDischargeCapacity: 2,
        remainingCapacity: 3,
        packVoltage: 4,
        stateOfCharge: 5,
        cycles: 6,
        protection: ['shortCircuit', 'mosfetTooHot'],
        alarms: ['cellUndervoltage', 'lowCapacity'],
        status: ['dischargeSwitchOn', 'discharging', 'charging'],
        balancing: ['cell2', 'cell16'],
        cellTemperature1: -5,
        cellTemperature2: 1,
        cellTemperature3: 2,
        cellTemperature4: 3,
        ambientTemperature: 4,
        powerBoardTemperature1: 5,
        powerBoardTemperature2: 6,
        ...Object.fromEntries(Array.from({ length: 16 }, (_, i) => [`cellVoltage${i + 1}`, i + 1])),
      },
    },
    { message: 'words', hex: '06 05 05 c350 ec01', fields: { address: 6, words: [50000] } },
    {
      message: 'words',
      hex: '07 05 05 c350 d1c1',
      request: '06 06 05 0014 01 4671',
      fields: { address: 7, words: [50000] },
    },
    {
      message: 'words',
      hex: '06 05 05 c350 ec01',
      request: '06 06 05 0010 01 44b1',
      fields: { address: 6, words: [50000] },
    },
    { message: 'unknown', hex: '06 04 46 01 b2cd', fields: { address: 6, code: 0x46, data: fromHex('01') } },
  ],
});

it.each([
  ['read', { start: 0x31, count: 2 }, 'count'],
  ['read', { start: 0x11 }, 'count'],
  ['variables', {}, 'current'],
  ['variables', { packVoltage: 1, cycles: 2 }, 'stateOfCharge'],
])('refuses %s with %j', (message, fields, field) => {
  expect(() => bmsCan.encode(message, fields)).toThrow(expect.objectContaining({ field }));
});

describe('CAN frames', () => {
  const pieces = (hex, direction) => fragmentBmsPacket(fromHex(hex), direction).map((data) => toHex(data));
  const packetsIn = (frames, direction) => {
    const reassembler = new BmsReassembler(direction);
    return frames.flatMap((data) => reassembler.push(data)).flatMap(({ packet }) => (packet ? [packet] : []));
  };
  const direction = fc.constantFrom('to-device', 'from-device');
  const packet = fc
    .uint8Array({ maxLength: 252, size: 'max' })
    .map((data) => bmsCan.encodeRaw({ code: 0x46, data }));

  it('flags the ends of a request and pads a reply', () => {
    expect(pieces('01020304050607 08', 'to-device')).toEqual(['8001020304050607', '4108']);
    expect(pieces('0102', 'to-device')).toEqual(['c00102']);
    expect(pieces('01020304050607 08', 'from-device')).toEqual(['0001020304050607', '0108000000000000']);
    expect(() => pieces('', 'to-device')).toThrow('packet must be 1 to 257 octets long');
  });

  it('loses only the packet that a lost frame belongs to', () => {
    const property = (first, second, way, n) => {
      const [a, b] = [first, second].map((each) => fragmentBmsPacket(each, way));
      expect(packetsIn([...a, ...b], way)).toEqual([first, second]);
      expect(packetsIn([...a.toSpliced(n % a.length, 1), ...b], way)).toEqual([second]);
    };
    fc.assert(fc.property(packet, packet, direction, fc.nat(), property));
  });

  it('finds a packet after any frames', () => {
    const property = (noise, last, way) =>
      void expect(packetsIn([...noise, ...fragmentBmsPacket(last, way)], way).at(-1)).toEqual(last);
    fc.assert(fc.property(fc.array(fc.uint8Array({ maxLength: 9 })), packet, direction, property));
  });

  it('reports what it drops', () => {
    const reassembler = new BmsReassembler('to-device');
    expect(reassembler.push(fromHex('c0 06 06 05'))).toEqual([{ dropped: fromHex('c0 06 06 05') }]);
    expect(reassembler.push(fromHex('00 06 06 05'))).toEqual([{ dropped: fromHex('00 06 06 05') }]);
    expect(reassembler.push(fromHex('80 06 06 05'))).toEqual([]);
    expect(reassembler.end()).toEqual([{ dropped: fromHex('80 06 06 05') }]);
  });
});
