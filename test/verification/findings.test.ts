/* The model checker's findings (docs/verification.md), on real nodes with real CRCs. */
import { describe, expect, it } from 'vitest';
import { Slave } from '../../src/fsoe/index.js';
import { ENGINE, IMPLEMENTATIONS, OPTIONS, makePair } from '../helpers/pair.js';

/** The master's PDUs from Session to the first ProcessData, which carries 1, 2. */
function record(classes, sessionId) {
  const { master, slave } = makePair(classes, {}, { sessionId });
  const recording = [];
  master.reset(0);
  slave.reset(0);
  master.outputs.set([1, 2]);
  while (!slave.valid) {
    master.cycle(slave.pdu, 0);
    master.setDataCommand('ProcessData');
    recording.push(master.pdu.slice());
    slave.cycle(master.pdu, 0);
  }
  return recording;
}

function replayTo(slave, recording) {
  slave.reset(0);
  return recording.map((pdu) => slave.cycle(pdu, 0));
}

describe.each(IMPLEMENTATIONS)('findings, on the %s', (_, classes) => {
  it('a slave that repeats its session ID takes a recording for its master', () => {
    const recording = record(classes, () => 0x1234);
    const repeating = new classes.Slave({ ...OPTIONS, sessionId: () => 0x1234 });
    expect(replayTo(repeating, recording).join(' ')).toBe(
      'RESET_OK SESSION_OK CONN_STAY1 CONN_OK PARA_STAY1 PARA_STAY1 PARA_OK1',
    );
    expect([...repeating.outputs]).toEqual([1, 2]);

    const fresh = new classes.Slave({ ...OPTIONS, sessionId: () => 0x1235 });
    expect(replayTo(fresh, recording).slice(0, 2)).toEqual(['RESET_OK', 'SESSION_FAIL1']);
    expect(fresh.valid).toBe(false);
  });

  it('ProcessData that is asked for in Reset outlasts the watchdog there', () => {
    const pair = makePair(classes);
    const { master, slave } = pair;
    master.reset(0);
    slave.reset(0);
    expect(master.setDataCommand('ProcessData')).toBe('RESET_STAY2');
    pair.now = OPTIONS.watchdogMs;
    expect(master.cycle(undefined, pair.now)).toBe('RESET_WD');
    slave.cycle(master.pdu, pair.now);
    pair.until(() => slave.state === 'Data');
    expect(slave.valid).toBe(true);
  });

  it('a reset that overwrites the first Session PDU leaves both waiting for the watchdog', () => {
    const pair = makePair(classes);
    const { master, slave } = pair;
    master.reset(0);
    slave.reset(0);
    expect(master.cycle(slave.pdu, 0)).toBe('RESET_OK');
    expect(master.reset(0)).toBe('SESSION_RESET2');
    expect(slave.cycle(master.pdu, 0)).toBe('RESET_STAY1');
    while (pair.now < OPTIONS.watchdogMs - 1) expect(pair.step()).toEqual([undefined, undefined]);
    expect(pair.step()).toEqual(['RESET_WD', 'RESET_OK']);
    pair.until(() => slave.state === 'Data');
  });
});

it('of all 65,536 session IDs, exactly one lets a recording through', () => {
  const recording = record(ENGINE, () => 0x1234);
  const fooled = [];
  let id = 0;
  const slave = new Slave({ ...OPTIONS, sessionId: () => id });
  for (; id < 65536; id++) {
    replayTo(slave, recording);
    if (slave.valid) fooled.push(id);
  }
  expect(fooled).toEqual([0x1234]);
});
