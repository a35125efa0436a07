// "GD2040 Modbus-RTU Communication Protocol" V2.0, appendices 1 and 2.
import { type Settings, defineProtocol, enumeration, u16be } from '../core/index.js';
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

const MAX_RATIO = 60000;

const NAMES: MeterNames = {
  phases: ['A', 'B', 'C'],
  lineVoltages: ['voltageCA', 'voltageAB', 'voltageBC'],
  meanVoltages: ['meanPhaseVoltage', 'meanLineVoltage'],
};

const PARAMETERS = {
  ...COMMON_PARAMETERS,
  voltageRange: {
    address: 0x305,
    summary: 'the range of the voltage inputs',
    field: enumeration(u16be(), { 0: '150V', 1: '600V' }),
  },
  ...ratioParameters(MAX_RATIO),
  brightness: { address: 0x31f, summary: 'the brightness of the display', field: u16be({ max: 7 }) },
};

/** The holding registers, scaled by the settings `pt`, `ct` and `voltageRange`. */
export function gd2040Map(settings: Settings = {}): RegisterMap {
  const entries = [
    ...measurements(NAMES, settings, settings.voltageRange === '150V' ? 0.1 : 0.4),
    { address: 0x20, name: 'phaseRotation', field: u16be({ note: 'The document gives no meaning' }) },
    ...entriesOf(PARAMETERS),
  ];
  return new RegisterMap(entries.sort((a, b) => a.address - b.address));
}

export const gd2040 = defineProtocol({
  id: 'gd2040',
  summary: 'GD2040 three-phase power meter',
  notes: [
    ...METER_NOTES,
    'On the 150 V range, active and reactive power count in steps of 0.1 in place of 0.4. Unresolved: apparent power keeps its step of 0.2.',
    'Unresolved: the rows for 0x0302 and 0x0303 are lost from the document, and are taken from the YD2037.',
  ],
  messages: meterMessages(PARAMETERS),
  settings: {
    ...ratioSettings(MAX_RATIO),
    voltageRange: {
      summary: 'The range of the voltage inputs, for `values`; 600V if not given',
      values: ['150V', '600V'],
    },
  },
  ...meterOnModbus(gd2040Map),
});
