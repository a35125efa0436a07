// Sections 3 to 7 of the battery's CAN protocol: the 34 variables, in the order of their addresses.
import { type Field, flags, i16be, i32be, u16be, u32be } from '../core/index.js';

export const FIRST_ADDRESS = 0x0010;

const capacity = u32be({ unit: 'mAh' });
const temperature = i16be({ unit: '°C', min: -32767 });
const voltage = u16be({ unit: 'mV' });

const CELLS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16] as const;
type Cell = (typeof CELLS)[number];

export const VARIABLES = {
  current: i32be({ unit: 'mA', min: -2147483647 }),
  fullChargeCapacity: capacity,
  fullDischargeCapacity: capacity,
  remainingCapacity: capacity,
  packVoltage: voltage,
  stateOfCharge: u16be({ unit: '%' }),
  cycles: u16be(),
  protection: flags(u16be(), [
    'cellUndervoltage',
    'cellOvervoltage',
    'packUndervoltage',
    'packOvervoltage',
    'dischargeOvercurrent1',
    'dischargeOvercurrent2',
    'shortCircuit',
    'chargeOvercurrent1',
    'chargeOvercurrent2',
    'dischargeTooHot',
    'dischargeTooCold',
    'chargeTooHot',
    'chargeTooCold',
    'mosfetTooHot',
  ]),
  alarms: flags(u16be(), [
    'cellUndervoltage',
    'cellOvervoltage',
    'packUndervoltage',
    'packOvervoltage',
    'dischargeOvercurrent',
    'chargeOvercurrent',
    'currentSensing',
    'dischargeTooHot',
    'dischargeTooCold',
    'chargeTooHot',
    'chargeTooCold',
    'mosfetTooHot',
    'lowCapacity',
    'analogFrontEnd',
  ]),
  status: flags(u16be(), ['dischargeSwitchOn', 'chargeSwitchOn', null, null, 'discharging', 'charging']),
  balancing: flags(
    u16be(),
    CELLS.map((cell) => `cell${cell}` as const),
  ),
  cellTemperature1: temperature,
  cellTemperature2: temperature,
  cellTemperature3: temperature,
  cellTemperature4: temperature,
  ambientTemperature: temperature,
  powerBoardTemperature1: temperature,
  powerBoardTemperature2: temperature,
  ...(Object.fromEntries(CELLS.map((cell) => [`cellVoltage${cell}`, voltage])) as Record<
    `cellVoltage${Cell}`,
    Field<number>
  >),
};
