import { expect, it } from 'vitest';
import { artDio, artDioAscii } from '../../src/codecs/index.js';
import { testProtocol } from './kit.js';
import { PLAIN_VECTORS, modbusArbitraries } from './modbus-helpers.js';

const vector = (message, hex, fields) => ({ message, hex, fields: { unit: 1, ...fields } });

testProtocol(artDio, {
  arbitraries: modbusArbitraries(artDio),
  vectors: [
    ...PLAIN_VECTORS,
    vector('setUnitAddress', '01 06 0084 0005 09e0', { address: 132, unitAddress: 5 }),
    vector('setBaudRate', '01 06 0085 0003 d822', { address: 133, baudRate: '9600' }),
    vector('setMode', '01 06 009b 0012 7828', { channel: 16, mode: 'latch', edge: 'rising' }),
    vector('enableLatches', '01 06 00ac 8001 e9eb', { address: 172, channels: ['channel1', 'channel16'] }),
    vector('enableCounters', '01 06 00b0 0000 882d', { address: 176, channels: [] }),
    vector('clearCounters', '01 06 00b4 0002 482d', { address: 180, channels: ['channel2'] }),
    vector('clearLatches', '01 06 00b6 0100 69bc', { address: 182, channels: ['channel9'] }),
    vector('enableWatchdog', '01 06 0200 0001 49b2', { address: 512, value: 1 }),
    vector('disableWatchdog', '01 06 0200 0000 8872', { address: 512, value: 0 }),
    vector('clearWatchdog', '01 06 0201 0001 1872', { address: 513, value: 1 }),
    vector('setWatchdogTime', '01 06 0202 03e8 290c', { address: 514, watchdogMs: 1000 }),
    vector('feedWatchdog', '01 06 0203 55aa c75d', { address: 515, value: 0x55aa }),
    vector('setCounterPreset', '01 10 0004 0002 04 5678 1234 6eba', { channel: 3, preset: 0x12345678 }),
    vector('setPowerOnValue', '01 10 00b8 0002 04 0001 8000 c97d', {
      address: 184,
      outputs: ['output1', 'output32'],
    }),
    vector('setSafeValue', '01 10 00ba 0002 04 0004 0000 3965', { address: 186, outputs: ['output3'] }),
  ],
});

it.each([
  ['readCoils', 14, 'coils', { states: [false, true] }, { output15: false, output16: true }],
  ['readDiscreteInputs', 15, 'discreteInputs', { states: [true, true] }, { input16: true }],
  ['readDiscreteInputs', 32, 'discreteInputs', { states: [true] }, { latch1: true }],
  ['readInputRegisters', 0x13e, 'inputRegisters', { registers: [2, 1] }, { counter16: 65538 }],
  [
    'readHoldingRegisters',
    0x80,
    'holdingRegisters',
    { registers: [0x3011, 0x4244, 0x2b20, 0x0621, 1, 3] },
    {
      moduleType: 0x3011,
      moduleTypeSuffix: 'BD',
      protocolMark: '+ ',
      moduleVersion: 0x0621,
      unitAddress: 1,
      baudRate: '9600',
    },
  ],
  [
    'readHoldingRegisters',
    141,
    'holdingRegisters',
    { registers: [0x11] },
    { mode2: { mode: 'counter', edge: 'rising' } },
  ],
  [
    'readHoldingRegisters',
    512,
    'holdingRegisters',
    { registers: [0x8001, 1, 500] },
    { watchdogControl: ['enabled', 'poweredUp'], watchdogExpired: ['expired'], watchdogMs: 500 },
  ],
])('names the values that %s gets from %i, in RTU and ASCII', (read, address, reply, fields, values) => {
  const count = (fields.states ?? fields.registers).length;
  for (const module of [artDio, artDioAscii]) {
    const stream = Uint8Array.of(...module.encode(read, { address, count }), ...module.encode(reply, fields));
    expect(module.decode(stream)[1].values).toEqual(values);
  }
});

it('names the output that a write sets', () => {
  const [frame] = artDio.decode(artDio.encode('writeCoil', { address: 5, state: true }));
  expect(frame.values).toEqual({ output6: true });
});

it('refuses a plain write that leaves the range of a register', () => {
  expect(() => artDio.encode('writeRegister', { address: 132, value: 0 })).toThrow('unitAddress must be');
  expect(() => artDio.encode('writeRegisters', { address: 140, registers: [0, 3] })).toThrow(
    'mode2.mode must be',
  );
});
