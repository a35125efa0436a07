import {
  array,
  bool,
  enumeration,
  flags,
  i16le,
  i32le,
  i8,
  noted,
  struct,
  u16le,
  u32le,
  u8,
} from '../core/index.js';

/** Section 4.1. A receiver without a fix may send zeros, so the hemispheres are open. */
export const gpsFields = {
  valid: bool(),
  eastWest: enumeration(u8(), { 1: 'west', 2: 'east' }, { open: true }),
  northSouth: enumeration(u8(), { 1: 'north', 2: 'south' }, { open: true }),
  longitude: u32le({ scale: 1e-6, unit: '°', max: 180 }),
  latitude: u32le({ scale: 1e-6, unit: '°', max: 90 }),
  altitude: i32le({ scale: 0.01, unit: 'm' }),
  speed: u32le({ scale: 0.001, unit: 'km/h' }),
  course: u32le({ scale: 0.01, unit: '°', max: 360 }),
  time: struct({
    year: u16le({ min: 1970, max: 2100 }),
    month: u8({ min: 1, max: 12 }),
    day: u8({ min: 1, max: 31 }),
    hour: u8({ max: 23 }),
    minute: u8({ max: 59 }),
    second: u8({ max: 59 }),
  }),
};

const volts = u16le({ scale: 0.01, unit: 'V' });
const celsius = i8({ unit: '°C' });
const unitless = u16le({ note: 'The document gives no unit' });

/** `stdbat_info` of section 4.2. */
const battery = struct({
  version: u16le(),
  revisionDate: u16le({ note: 'The document gives no format' }),
  voltage: volts,
  current: i16le({ scale: 0.01, unit: 'A' }),
  charge: u8({ max: 100, unit: '%' }),
  temperature: celsius,
  capacity: unitless,
  fullCapacity: unitless,
  cycles: u16le(),
  highestCellVoltage: unitless,
  lowestCellVoltage: unitless,
  highestCellTemperature: celsius,
  lowestCellTemperature: celsius,
  state: flags(u16le(), [
    'dischargeEnabled',
    'chargeEnabled',
    'discharging',
    'charging',
    'precharging',
    'chargerConnected',
    'switchedOn',
  ]),
  protections: flags(u16le(), [
    'chargeOvercurrent',
    'dischargeOvercurrent',
    'chargeTemperature',
    'dischargeTemperature',
    'shortCircuit',
    'undervoltage',
    'overvoltage',
  ]),
  faults: flags(u16le(), [
    'read',
    'capacityUpdate',
    'cellVoltage',
    'chargeMosfet',
    'dischargeMosfet',
    'precharge',
    'chip',
  ]),
});

/** `StaFlag` of section 4.2. */
const system = flags(u32le(), [
  'shuttingDown',
  'charging',
  'automaticCharging',
  'manualCharging',
  'automaticContactsDocked',
  'manualContactsDocked',
  'startedByButton',
  'startedByEnoughCharge',
  'shutDownByButton',
  'shutDownByLowCharge',
  'powerButton',
  'batteryLinkError',
  'controllerLink',
  'enoughCharge',
  'chargingStationFault',
  'batteryOpenForCharging',
  'emergencyStop',
  'restartNeeded',
]);

const CHANNELS = ['supply5V', 'supply12V1', 'supply12V2', 'supply12V3', 'supply12V4', 'supply12V5'] as const;
const CHANNEL_ORDER = 'The 5 V channel, then the 12 V channels 1 to 5. The last two have no stated use';

/** Section 4.2. */
export const powerFields = {
  channels: flags(u16le(), [...CHANNELS, ...new Array<null>(9).fill(null), 'softShutdown']),
  voltages: noted(array(volts, 8), CHANNEL_ORDER),
  currents: noted(array(u16le({ unit: 'mA' }), 8), CHANNEL_ORDER),
  battery,
  system,
};
