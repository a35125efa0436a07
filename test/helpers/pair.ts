import { ModelMaster, ModelSlave } from '../../models/model-node.js';
import { Master, Slave } from '../../src/fsoe/index.js';

export const ENGINE = { Master, Slave };
export const MODELS = { Master: ModelMaster, Slave: ModelSlave };
export const IMPLEMENTATIONS = [
  ['engine', ENGINE],
  ['models', MODELS],
];

export const OPTIONS = { connectionId: 7, slaveAddress: 3, watchdogMs: 100, outputSize: 2, inputSize: 2 };

/** A master and a slave wired straight to each other, under virtual time. */
export function makePair(classes = ENGINE, options = {}, slaveOptions = {}) {
  const all = { ...OPTIONS, ...options };
  const master = new classes.Master(all);
  const slave = new classes.Slave({
    applicationParameterSize: all.applicationParameters?.length,
    ...all,
    ...slaveOptions,
  });
  const pair = {
    master,
    slave,
    now: 0,
    /** One cycle of each. Returns the two rows. */
    step() {
      pair.now += 1;
      return [master.cycle(slave.pdu, pair.now), slave.cycle(master.pdu, pair.now)];
    },
    until(reached, limit = 200) {
      for (let i = 0; !reached(); i++) {
        if (i === limit) throw new Error(`not reached: master in ${master.state}, slave in ${slave.state}`);
        pair.step();
      }
      return pair;
    },
    /** Runs until ProcessData flows both ways. */
    connect(limit) {
      pair.until(() => master.state === 'Data' && slave.state === 'Data', limit);
      master.setDataCommand('ProcessData');
      slave.setDataCommand('ProcessData');
      return pair.until(() => master.valid && slave.valid);
    },
  };
  return pair;
}
