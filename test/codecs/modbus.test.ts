import { describe, expect, it } from 'vitest';
import { modbusAscii, modbusRtu } from '../../src/codecs/index.js';
import { fromHex, toHex } from '../../src/support/hex.js';
import { decodeInPieces, framesIn, testProtocol } from './kit.js';
import { PLAIN_VECTORS, modbusArbitraries } from './modbus-helpers.js';

const REPLY = { direction: 'from-device' };
const outline = (found) => found.map((each) => `${each.message ?? each.noise} ${toHex(each.octets)}`);
const line = (what, hex) => `${what} ${toHex(fromHex(hex))}`;

testProtocol(modbusRtu, {
  arbitraries: modbusArbitraries(modbusRtu),
  vectors: [
    ...PLAIN_VECTORS,
    { message: 'unknown', hex: '01 11 c02c', fields: { unit: 1, code: 17, data: fromHex('') } },
    {
      message: 'unknown',
      hex: '01 05 0001 1234 917d',
      fields: { unit: 1, code: 5, data: fromHex('0001 1234') },
    },
    {
      message: 'unknown',
      hex: '01 10 0001 0002 02 0007 e607',
      fields: { unit: 1, code: 16, data: fromHex('0001 0002 02 0007') },
    },
  ],
});

const ASCII = [
  ':110110130025A6',
  ':110102C50126',
  ':0202100007D015',
  ':02020106F5',
  ':F703106B007D0E',
  ':010304022BFFFFCD',
  ':010410080002E1',
  ':0104021234B3',
  ':000510ACFF0040',
  ':030510AC00003C',
  ':01061001800365',
  ':010F10130009020D01B4',
  ':010F10130009C4',
  ':01101001000204000B0203C8',
  ':011010010002DC',
  ':0A900462',
];

testProtocol(modbusAscii, {
  arbitraries: modbusArbitraries(modbusAscii),
  vectors: PLAIN_VECTORS.map((vector, i) => ({
    ...vector,
    hex: undefined,
    text: `${ASCII[i]}\r\n`,
    request: vector.request && toHex(new TextEncoder().encode(':020210000003E9\r\n')),
  })),
});

describe('on a serial line', () => {
  it('reads data that looks like an exception as data, in pieces and across pauses', () => {
    const registers = new Array(64).fill(0x0183);
    const decoder = modbusRtu.decoder(REPLY);
    const found = [...modbusRtu.encode('holdingRegisters', { registers })].flatMap((octet) => [
      ...decoder.push(Uint8Array.of(octet)),
      ...decoder.flush(),
    ]);
    expect(found).toMatchObject([{ message: 'holdingRegisters', fields: { registers } }]);
  });

  it('reads data that is a whole sound exception as data', () => {
    const registers = [0x0483, 0x02d0, 0xf000, 7];
    const found = decodeInPieces(modbusRtu, REPLY, modbusRtu.encode('holdingRegisters', { registers }), [1]);
    expect(found).toMatchObject([{ fields: { registers } }]);
  });

  it('gives a frame as soon as its last piece is there', () => {
    const decoder = modbusRtu.decoder(REPLY);
    const counts = ['01 06', 'c3 50', '00 11 75', '93'].map(
      (hex) => decoder.push(fromHex(hex)).length + decoder.flush().length,
    );
    expect(counts).toEqual([0, 0, 0, 1]);
  });

  it('finds an exception between two octets of noise', () => {
    expect(outline(modbusRtu.decode(fromHex('00 04 83 02 d0 f0 00'), REPLY))).toEqual([
      'no-frame 00',
      'exception 048302d0f0',
      'incomplete 00',
    ]);
  });

  it.each([1, 3, 16])(
    'drops the echo of a write but not the reply that equals it, in pieces of %i',
    (size) => {
      const request = modbusRtu.encode('writeRegister', { address: 1, value: 2 });
      const decoder = modbusRtu.decoder({ ...REPLY, echo: true });
      decoder.sent(request);
      const stream = Uint8Array.of(...request, ...request);
      const found = [];
      for (let at = 0; at < stream.length; at += size)
        found.push(...decoder.push(stream.subarray(at, at + size)));
      expect(found).toMatchObject([
        { noise: 'echo' },
        { message: 'writeRegister', request: { octets: request } },
      ]);
    },
  );

  it('does not take the echo of a read for its reply, even without the option', () => {
    const found = modbusRtu.decode(fromHex('01 03 0050 0001 841b'), REPLY);
    expect(found).toMatchObject([{ message: 'unknown' }]);
  });

  it('releases a reply behind a false start with a long count when the line falls silent', () => {
    const decoder = modbusRtu.decoder(REPLY);
    expect(framesIn(decoder.push(fromHex('01 03 f0' + '01 04 02 1234 b447')))).toEqual([]);
    expect(outline(decoder.flush())).toEqual([
      'incomplete 0103f0',
      line('inputRegisters', '01 04 02 1234 b447'),
    ]);
    expect(decoder.pending).toBe(0);
  });

  it.each([1, 100])("finds a vendor's function between frames, in pieces of %i", (size) => {
    const frames = ['01 41 aa bb cc 5f79', '01 04 02 1234 b447', '01 64 01cb'];
    const found = decodeInPieces(modbusRtu, REPLY, fromHex(frames.join('')), [size]);
    expect(outline(found)).toEqual(frames.map((hex, i) => line(i === 1 ? 'inputRegisters' : 'unknown', hex)));
  });

  it("gives a vendor's function on silence", () => {
    const decoder = modbusRtu.decoder(REPLY);
    const found = [...decoder.push(fromHex('01 41 03 f0 5178')), ...decoder.flush()];
    expect(found).toMatchObject([{ message: 'unknown', fields: { code: 0x41 } }]);
  });
});

describe('pairing', () => {
  const read = ['readHoldingRegisters', { unit: 1, address: 5, count: 1 }];
  const write = ['writeRegisters', { unit: 1, address: 5, registers: [1] }];
  it.each([
    [read, ['holdingRegisters', { unit: 1, registers: [9] }], true],
    [read, ['exception', { unit: 1, function: 3, exception: 2 }], true],
    [read, ['holdingRegisters', { unit: 2, registers: [9] }], false],
    [read, ['holdingRegisters', { unit: 1, registers: [9, 9] }], false],
    [read, ['inputRegisters', { unit: 1, registers: [9] }], false],
    [read, ['exception', { unit: 1, function: 4, exception: 2 }], false],
    [write, ['registersWritten', { unit: 1, address: 5, count: 1 }], true],
    [write, ['registersWritten', { unit: 1, address: 6, count: 1 }], false],
  ])('%j and %j: %s', (request, reply, paired) => {
    for (const protocol of [modbusRtu, modbusAscii]) {
      const found = protocol.decode(
        Uint8Array.of(...protocol.encode(...request), ...protocol.encode(...reply)),
      );
      expect(found.map(({ direction }) => direction)).toEqual(['to-device', 'from-device']);
      expect(found[1].request).toBe(paired ? found[0] : undefined);
    }
  });

  it('takes the second of two equal writes on a shared line for the reply', () => {
    const frame = modbusRtu.encode('writeCoil', { address: 1, state: true });
    const found = modbusRtu.decode(Uint8Array.of(...frame, ...frame, ...frame));
    expect(found.map(({ direction }) => direction)).toEqual(['to-device', 'from-device', 'to-device']);
  });
});

it.each([
  ['readCoils', { unit: 0, address: 0, count: 1 }, 'unit'],
  ['readCoils', { unit: 248, address: 0, count: 1 }, 'unit'],
  ['readHoldingRegisters', { address: 0xffff, count: 2 }, 'address'],
  ['writeRegisters', { address: 0xffff, registers: [1, 2] }, 'address'],
  ['writeRegisters', { address: 0, registers: [] }, 'registers'],
  ['writeCoils', { address: 0, states: [true, 1] }, 'states.1'],
])('refuses %s with %j', (message, fields, field) => {
  expect(() => modbusRtu.encode(message, fields)).toThrow(
    expect.objectContaining({ code: 'INVALID_VALUE', field }),
  );
});

it.each([
  [':0a90045a\r\n', 'bad-checksum'],
  [':0a900462\r\n', 'exception'],
  [':0A900462\n', 'no-frame'],
  [':0A90046\r\n', 'no-frame'],
  [':0A900462', 'incomplete'],
])('reads the ASCII frame %j as %s', (text, what) => {
  const [first] = modbusAscii.decode(new TextEncoder().encode(text), REPLY);
  expect(first.message ?? first.noise).toBe(what);
});
