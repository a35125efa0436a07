// "YD2037 communication protocol": the two register tables and appendix 2.
import { type Settings, bool, bothWays, defineProtocol, fixed, u16be } from '../core/index.js';
import { FUNCTIONS, checkUnicast } from '../modbus/messages.js';
import {
  COMMON_PARAMETERS,
  METER_NOTES,
  type MeterNames,
  entriesOf,
  measurements,
  meterMessages,
  meterOnModbus,
  ratioParameters,
  ratioSettings,
} from '../modbus/meter.js';
import { RegisterMap } from '../modbus/register-map.js';

const MAX_RATIO = 10000;

const NAMES: MeterNames = {
  phases: ['1', '2', '3'],
  lineVoltages: ['voltage12', 'voltage23', 'voltage31'],
  meanVoltages: ['meanLineVoltage', 'meanPhaseVoltage'],
};

const raw = u16be({ note: 'The document gives no unit' });

const PARAMETERS = {
  ...COMMON_PARAMETERS,
  ...ratioParameters(MAX_RATIO),
  powerReversed: {
    address: 0x313,
    summary: 'whether the sign of the power is reversed',
    field: bool(u16be()),
  },
  startingCurrent: { address: 0x356, summary: 'the starting current', field: raw },
  startingVoltage: { address: 0x357, summary: 'the starting voltage', field: raw },
};

/** The holding registers, scaled by the settings `pt` and `ct`. */
export function yd2037Map(settings: Settings = {}): RegisterMap {
  return new RegisterMap([...measurements(NAMES, settings), ...entriesOf(PARAMETERS)]);
}

export const yd2037 = defineProtocol({
  id: 'yd2037',
  summary: 'YD2037 three-phase power meter',
  notes: [
    ...METER_NOTES,
    'Unresolved: 0x0018 is the line voltage and 0x0019 the phase voltage, as in this document and the reverse of the GD2040. On a real meter the line voltage is the larger, by √3.',
  ],
  messages: {
    resetEnergy: bothWays(
      FUNCTIONS.writeRegister,
      'Clear the energy counters, after setEnergyResetEnabled',
      { address: fixed(u16be(), 0x30e), value: fixed(u16be(), 0) },
      { check: checkUnicast },
    ),
    ...meterMessages(PARAMETERS),
  },
  settings: ratioSettings(MAX_RATIO),
  ...meterOnModbus(yd2037Map),
});
