import {
  type Field,
  type Fields,
  type Members,
  type Message,
  bothWays,
  constant,
  defineProtocol,
  fixed,
  integer,
  toDevice,
  u16be,
  u24be,
} from '../core/index.js';
import { asciiFraming, rtuFraming } from '../modbus/framing.js';
import { FUNCTIONS, answersOn, modbusMessages } from '../modbus/messages.js';
import { u32LowFirst, valuesIn } from '../modbus/register-map.js';
import {
  ADDRESSES,
  CHANNELS,
  artDioMaps,
  baudRate,
  channels,
  mode,
  outputs,
  unitAddress,
  watchdogMs,
} from './maps.js';

const word = u16be();
const address = (name: keyof typeof ADDRESSES): Field<number, number | undefined> =>
  fixed(word, ADDRESSES[name]);

/** A channel from 1 to 16, which is sent as the address of its register. */
function channel(first: number, width: number): Field<number> {
  return integer({
    bits: 16,
    min: 1,
    max: CHANNELS,
    read(reader) {
      const number = (word.read(reader) - first) / width + 1;
      if (!Number.isInteger(number) || number < 1 || number > CHANNELS) reader.failed = true;
      return number;
    },
    write: (writer, number) => word.write(writer, first + (number - 1) * width, 'channel'),
  });
}

const write = <M extends Members>(summary: string, members: M): Message<M> =>
  bothWays(FUNCTIONS.writeRegister, summary, members);

/** The counts of a write of two registers, which are four octets. */
const twoRegisters = constant(u24be(), 0x000204);

function withinMap<M extends Members>(message: Message<M>): Message<M> {
  return {
    ...message,
    check(fields: Fields, settings) {
      message.check?.(fields, settings);
      artDioMaps.holdingRegisters.checkWrite(fields);
    },
  };
}

const messages = {
  setUnitAddress: write('Set the unit address', { address: address('unitAddress'), unitAddress }),
  setBaudRate: write('Set the baud rate', { address: address('baudRate'), baudRate }),
  setMode: write('Set what an input does, and on which edge', {
    channel: channel(ADDRESSES.mode, 1),
    ...mode,
  }),
  enableLatches: write('Enable these latches and disable the others', {
    address: address('latchesEnabled'),
    channels,
  }),
  enableCounters: write('Enable these counters and disable the others', {
    address: address('countersEnabled'),
    channels,
  }),
  clearCounters: write('Clear counters', { address: address('clearCounters'), channels }),
  clearLatches: write('Clear latches', { address: address('clearLatches'), channels }),
  enableWatchdog: write('Switch the watchdog on', {
    address: address('watchdogControl'),
    value: fixed(word, 1),
  }),
  disableWatchdog: write('Switch the watchdog off', {
    address: address('watchdogControl'),
    value: fixed(word, 0),
  }),
  clearWatchdog: write('Clear the mark that the watchdog expired', {
    address: address('watchdogExpired'),
    value: fixed(word, 1),
  }),
  setWatchdogTime: write('Set the time of the watchdog', { address: address('watchdogMs'), watchdogMs }),
  feedWatchdog: write('Restart the watchdog', {
    address: address('watchdogFeed'),
    value: fixed(word, 0x55aa),
  }),
  setCounterPreset: toDevice(FUNCTIONS.writeRegisters, 'Set the preset of a counter', {
    channel: channel(ADDRESSES.counterPreset, 2),
    twoRegisters,
    preset: u32LowFirst(),
  }),
  setPowerOnValue: toDevice(FUNCTIONS.writeRegisters, 'Set the outputs that are on at power-on', {
    address: address('powerOnValue'),
    twoRegisters,
    outputs,
  }),
  setSafeValue: toDevice(FUNCTIONS.writeRegisters, 'Set the outputs that are on in the safe state', {
    address: address('safeValue'),
    twoRegisters,
    outputs,
  }),
  ...modbusMessages,
  writeRegister: withinMap(modbusMessages.writeRegister),
  writeRegisters: withinMap(modbusMessages.writeRegisters),
};

export const artDio = defineProtocol({
  id: 'art-dio',
  summary: 'ART Technology digital input and output module',
  notes: [
    'Modbus RTU; `artDioAscii` is the same over Modbus ASCII. Addresses are those on the wire: the reference 40129 of the document is holding register 128. Writes, and replies that are paired with their request, have `values`.',
    'Unresolved: the document gives no parity and only the baud code 3, so assume 9600 baud, 8N1. It does not say what feeds the watchdog: send `feedWatchdog`, and assume that any other traffic may feed it too.',
  ],
  framing: rtuFraming,
  messages,
  answers: answersOn(rtuFraming),
  explain: () => (frame) => valuesIn(artDioMaps, frame),
  maps: {
    Coils: artDioMaps.coils.entries,
    'Discrete inputs': artDioMaps.discreteInputs.entries,
    'Input registers': artDioMaps.inputRegisters.entries,
    'Holding registers': artDioMaps.holdingRegisters.entries,
  },
});

export const artDioAscii = defineProtocol({
  ...artDio.definition,
  framing: asciiFraming,
  messages,
  answers: answersOn(asciiFraming),
});
