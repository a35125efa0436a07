import { describe, expect, test } from 'vitest';
import { lockstep } from '../../models/lockstep.js';
import { ENGINE, MODELS, makePair } from '../helpers/pair.js';

/** The classes, with `damage` done after each cycle once it is armed. */
function corruptible({ Master, Slave }) {
  const control = { damage: undefined };
  class Corruptible extends Slave {
    cycle(received, now) {
      const row = super.cycle(received, now);
      return control.damage?.(this) ?? row;
    }
  }
  return [{ Master, Slave: Corruptible }, control];
}

const DAMAGE = {
  pdu: (node) => void (node.pdu[1] ^= 1),
  safeData: (node) => void (node.outputs[1] ^= 0x80),
  dataCommand: (node) => void node.setDataCommand('FailSafeData'),
  row: () => 'DATA_OK2',
  deadlineMs: (node) => void Object.defineProperty(node, 'deadlineMs', { value: 1e9 }),
};

describe.each(['engine', 'model'])('a corrupted %s', (which) => {
  function running() {
    const [spoilt, control] = corruptible(which === 'engine' ? ENGINE : MODELS);
    const pair = makePair(which === 'engine' ? lockstep(spoilt) : lockstep(ENGINE, spoilt));
    pair.master.outputs.fill(1);
    pair.slave.inputs.fill(2);
    return { ...pair.connect(), control };
  }

  test.each(Object.keys(DAMAGE))('that differs in %s takes both ends safe, for good', (field) => {
    const { master, slave, step, control, now } = running();
    expect([...slave.outputs, slave.divergence]).toEqual([1, 1, undefined]);

    control.damage = DAMAGE[field];
    step();
    expect(slave.divergence).toMatchObject({ code: 'DIVERGED', field });
    expect(slave.lastFault).toMatchObject({
      by: 'slave',
      state: 'Data',
      atMs: now + 1,
      cause: slave.divergence,
    });
    expect(step()[0]).toBe('DATA_FAIL4');

    control.damage = undefined;
    slave.reset(now + 2);
    slave.setDataCommand('ProcessData');
    for (let i = 0; i < 300; i++) {
      expect(step()[1]).toBeUndefined();
      expect([...slave.pdu, ...slave.outputs, ...master.inputs].every((octet) => octet === 0)).toBe(true);
    }
    expect(slave).toMatchObject({
      state: 'Reset',
      valid: false,
      dataCommand: 'FailSafeData',
      deadlineMs: Infinity,
    });
  });

  test('that throws is a difference, not an exception', () => {
    const { slave, step, control } = running();
    control.damage = () => undefined.x;
    step();
    expect(slave.divergence.message).toMatch(/disagree on row: .*an exception/);
    expect([...slave.outputs]).toEqual([0, 0]);
  });
});
