import { describe, expect, it } from 'vitest';
import { gd2040Map } from '../../src/codecs/gd2040/index.js';
import { gd2040, yd2037 } from '../../src/codecs/index.js';
import { testProtocol } from './kit.js';
import { modbusArbitraries, plainVectorsOf } from './modbus-helpers.js';

const set = (message, hex, address, fields) => ({ message, hex, fields: { unit: 1, address, ...fields } });

const COMMON = [
  set('setUnitAddress', '01 06 0300 00f7 c808', 0x300, { unitAddress: 247 }),
  set('setWiring', '01 06 0301 0002 598f', 0x301, { wiring: 'threePhaseThreeWire' }),
  set('setEnergyResetEnabled', '01 06 0302 0001 e98e', 0x302, { energyResetEnabled: true }),
  set('setParity', '01 06 0303 0002 f84f', 0x303, { parity: 'even' }),
  set('setBaudRate', '01 06 0304 0003 884e', 0x304, { baudRate: '9600' }),
  set('setPt', '01 06 0307 0064 39a4', 0x307, { pt: 100 }),
  set('setCt', '01 06 0309 2710 43b0', 0x309, { ct: 10000 }),
];

testProtocol(gd2040, {
  arbitraries: modbusArbitraries(gd2040),
  vectors: [
    ...plainVectorsOf(gd2040),
    ...COMMON,
    set('setVoltageRange', '01 06 0305 0000 998f', 0x305, { voltageRange: '150V' }),
    set('setBrightness', '01 06 031f 0007 f98a', 0x31f, { brightness: 7 }),
  ],
});

testProtocol(yd2037, {
  arbitraries: modbusArbitraries(yd2037),
  vectors: [
    ...plainVectorsOf(yd2037),
    ...COMMON,
    set('resetEnergy', '01 06 030e 0000 e84d', 0x30e, { value: 0 }),
    set('setPowerReversed', '01 06 0313 0001 b98b', 0x313, { powerReversed: true }),
    set('setStartingCurrent', '01 06 0356 0014 6991', 0x356, { startingCurrent: 20 }),
    set('setStartingVoltage', '01 06 0357 0100 39ce', 0x357, { startingVoltage: 256 }),
  ],
});

function valuesOf(meter, address, registers, settings) {
  const request = meter.encode('readHoldingRegisters', { address, count: registers.length });
  const reply = meter.encode('holdingRegisters', { registers });
  return meter.decode(Uint8Array.of(...request, ...reply), settings)[1].values;
}

describe('measurements', () => {
  const phase = [22000, 38100, 50000, 0, 0xff9c, 0xec78, 25, 1000];

  it('scales a phase by the transformer ratios', () => {
    expect(valuesOf(gd2040, 8, phase, { pt: 100, ct: 20 })).toEqual({
      voltageB: 22000,
      voltageAB: 38100,
      currentB: 100,
      activePowerB: -80000,
      powerFactorB: -0.5,
      reactivePowerB: 20000,
      apparentPowerB: 400000,
    });
  });

  it('takes the smaller step for P and Q on the 150 V range', () => {
    const values = valuesOf(gd2040, 0, phase, { voltageRange: '150V' });
    expect(values).toMatchObject({
      voltageCA: 381,
      activePowerA: -10,
      reactivePowerA: 2.5,
      apparentPowerA: 200,
    });
  });

  it('keeps the two maps apart', () => {
    expect(valuesOf(yd2037, 0x10, phase)).toMatchObject({ voltage3: 220, voltage31: 381, activePower3: -40 });
    expect(valuesOf(gd2040, 0x18, [100, 200])).toEqual({ meanPhaseVoltage: 1, meanLineVoltage: 2 });
    expect(valuesOf(yd2037, 0x18, [100, 200])).toEqual({ meanLineVoltage: 1, meanPhaseVoltage: 2 });
  });

  it('reads the frequency and the totals', () => {
    expect(valuesOf(yd2037, 0x1a, [10, 46811, 5, 10000, 0xfffb, 65535], { ct: 2 })).toEqual({
      meanCurrent: 0.002,
      frequency: 50.00023343,
      activePower: 4,
      powerFactor: 1,
      reactivePower: -4,
      apparentPower: 26214,
    });
  });

  it('reads energy with the low word first, and leaves out half a counter', () => {
    expect(valuesOf(gd2040, 0x21, [1, 2, 3, 0, 4, 0, 5, 0x8000], { pt: 2, ct: 5 })).toEqual({
      activeEnergyImported: 1310730,
      activeEnergyExported: 30,
      reactiveEnergyImported: 40,
      reactiveEnergyExported: 21474836530,
    });
    expect(valuesOf(gd2040, 0x22, [2, 3])).toBeUndefined();
  });

  it('gives no values for a reply whose request is not known', () => {
    expect(gd2040.decode(gd2040.encode('holdingRegisters', { registers: phase }))[0].values).toBeUndefined();
  });

  it('tells which block holds a value', () => {
    expect(gd2040Map().span('voltageA', 'reactiveEnergyExported')).toEqual({ address: 0, count: 41 });
    expect(gd2040Map().encode('parity', 'odd')).toEqual({ address: 0x303, registers: [1] });
    expect(() => gd2040Map().span('power')).toThrow('name must be one of voltageA');
  });
});

it.each([
  ['setPt', { unit: 0, pt: 1 }, 'unit'],
  ['setPt', { pt: 10001 }, 'pt'],
  ['writeRegister', { unit: 0, address: 0x307, value: 1 }, 'unit'],
  ['writeRegister', { address: 0x307, value: 0 }, 'pt'],
  ['writeRegisters', { address: 0x300, registers: [1, 6] }, 'wiring'],
  ['writeRegisters', { address: 0, registers: new Array(61).fill(0) }, 'registers'],
])('refuses %s with %j', (message, fields, field) => {
  expect(() => yd2037.encode(message, fields)).toThrow(expect.objectContaining({ field }));
});
