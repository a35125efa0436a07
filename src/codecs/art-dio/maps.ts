// The tables of the ART "MODBUS protocol" manual for DIO modules. Its reference 40129 is address 128.
import {
  type Field,
  type MapEntry,
  bool,
  enumeration,
  flags,
  padding,
  paddingBits,
  struct,
  text,
  u16be,
  ubits,
} from '../core/index.js';
import { RegisterMap, u32LowFirst } from '../modbus/register-map.js';

export const CHANNELS = 16;

export const ADDRESSES = {
  counterPreset: 0,
  unitAddress: 132,
  baudRate: 133,
  mode: 140,
  latchesEnabled: 172,
  countersEnabled: 176,
  clearCounters: 180,
  clearLatches: 182,
  powerOnValue: 184,
  safeValue: 186,
  watchdogControl: 512,
  watchdogExpired: 513,
  watchdogMs: 514,
  watchdogFeed: 515,
} as const;

const numbered = (prefix: string, count: number): string[] =>
  Array.from({ length: count }, (_, i) => `${prefix}${i + 1}`);

export const channels = flags(u16be(), numbered('channel', CHANNELS));
export const outputs = flags(u32LowFirst(), numbered('output', 32));
export const unitAddress = u16be({ min: 1, max: 247 });
export const baudRate = enumeration(
  u16be({ note: 'The document gives only this code' }),
  { 3: '9600' },
  { open: true },
);
export const watchdogMs = u16be({ unit: 'ms' });

export const mode = {
  highOctet: padding(1),
  mode: enumeration(ubits(4), { 0: 'input', 1: 'counter', 2: 'latch' }),
  edge: enumeration(ubits(1), { 0: 'falling', 1: 'rising' }),
  spare: paddingBits(3),
};

const watchdogControl = flags(u16be({ note: 'The module sets `poweredUp` when it starts' }), [
  'enabled',
  ...new Array<null>(14).fill(null),
  'poweredUp',
]);

function perChannel(first: number, prefix: string, field: Field): MapEntry[] {
  const width = field.bits === 32 ? 2 : 1;
  return numbered(prefix, CHANNELS).map((name, i) => ({ address: first + width * i, name, field }));
}

const at = (name: keyof typeof ADDRESSES, field: Field): MapEntry => ({
  address: ADDRESSES[name],
  name,
  field,
});
const state = bool(u16be());

export const artDioMaps = {
  coils: new RegisterMap(perChannel(0, 'output', state)),
  discreteInputs: new RegisterMap([...perChannel(0, 'input', state), ...perChannel(32, 'latch', state)]),
  inputRegisters: new RegisterMap(perChannel(288, 'counter', u32LowFirst())),
  holdingRegisters: new RegisterMap([
    ...perChannel(ADDRESSES.counterPreset, 'counterPreset', u32LowFirst()),
    { address: 128, name: 'moduleType', field: u16be({ note: 'Reads as hex, such as 0x3011' }) },
    { address: 129, name: 'moduleTypeSuffix', field: text(2) },
    { address: 130, name: 'protocolMark', field: text(2) },
    { address: 131, name: 'moduleVersion', field: u16be({ note: 'Reads as hex, such as 0x0621' }) },
    at('unitAddress', unitAddress),
    at('baudRate', baudRate),
    ...perChannel(ADDRESSES.mode, 'mode', struct(mode)),
    at('latchesEnabled', channels),
    at('countersEnabled', channels),
    at('clearCounters', channels),
    at('clearLatches', channels),
    at('powerOnValue', outputs),
    at('safeValue', outputs),
    at('watchdogControl', watchdogControl),
    at('watchdogExpired', flags(u16be(), ['expired'])),
    at('watchdogMs', watchdogMs),
    at('watchdogFeed', u16be()),
  ]),
};
