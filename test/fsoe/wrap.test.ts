import { expect, test } from 'vitest';
import { ENGINE, makePair } from '../helpers/pair.js';

test('a connection runs past the sequence wrap', () => {
  const { master, slave, step } = makePair(ENGINE, { sessionId: () => 1 }).connect();
  for (let i = 0; i < 140_000; i++) {
    master.outputs[0] = i;
    step();
    if (slave.outputs[0] !== (i & 0xff) || !master.valid) expect.fail(`lost in cycle ${i}`);
  }
  expect([master.lastFault, slave.lastFault]).toEqual([undefined, undefined]);
});
