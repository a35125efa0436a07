import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { createActor } from 'xstate';
import { buildMachine, masterMachine } from '../../models/machine.js';
import { masterMeanings } from '../../models/meanings/master.js';
import { ModelNode } from '../../models/model-node.js';
import { STATES, reasonOf } from '../../models/tables/table.js';
import { TABLES } from '../helpers/duel.js';
import { externalPath, hasExternalData } from '../helpers/external.js';
import { MODELS, OPTIONS, makePair } from '../helpers/pair.js';

describe.each([
  ['master', '8.4'],
  ['slave', '8.5'],
])("the %s's table", (role, section) => {
  const { rows } = TABLES[role];

  test('cites for each row the clause of its state and event', () => {
    const events = ['FrameReceived', 'WatchdogExpired', 'ResetConnection', 'SetDataCommand'];
    expect(TABLES[role].role).toBe(role);
    for (const { clause, state, event } of rows) {
      expect(clause).toBe(`${section}.${STATES.indexOf(state) + 2}.${events.indexOf(event) + 1}`);
    }
  });

  test.skipIf(!hasExternalData)(
    "has the standard's names, clauses, codes and next states, in its order",
    () => {
      const MISPRINTS = {
        INVALID_ADDR: 'INVALID_ADDRESS',
        INVALID_CONID: 'INVALID_CONNID',
        0: 'LOCAL_RESET',
      };
      const printed = [];
      let clause = '';
      for (const line of readFileSync(externalPath('spec/fsoe-etg5100.txt'), 'utf8').split('\n')) {
        clause = /^#+ ([\d.]+) /.exec(line)?.[1] ?? clause;
        const [, name, actions, next] = /^([A-Z]+_\w+)[^\t]*\t[^\t]*\t([^\t]+)\t(\w+)$/.exec(line) ?? [];
        if (!name || !clause.startsWith(section)) continue;
        const reason = /CommFaultReason := (\w+)/.exec(actions)?.[1];
        printed.push([clause, name, MISPRINTS[reason] ?? reason, next, actions.includes('START_WD')]);
      }
      const ours = rows.map((row) => [
        row.clause,
        row.name,
        reasonOf(row),
        row.next,
        row.actions.includes('startWatchdog'),
      ]);
      expect(ours).toEqual(printed);
    },
  );
});

test('a machine runs in a plain XState actor', () => {
  const actor = createActor(masterMachine, { input: { ...OPTIONS, sessionId: () => 1 } }).start();
  actor.send({ type: 'ResetConnection', nowMs: 0 });
  actor.send({ type: 'WatchdogExpired', nowMs: 100 });
  expect(actor.getSnapshot()).toMatchObject({
    value: 'Session',
    context: { row: 'RESET_WD', deadlineMs: 200 },
  });
});

test('the table decides: another next state in a row is another next state of the node', () => {
  const rows = TABLES.master.rows.map((row) =>
    row.name === 'RESET_WD' ? { ...row, next: 'Parameter' } : row,
  );
  const node = new ModelNode(buildMachine({ role: 'master', rows }, masterMeanings), OPTIONS);
  node.reset(0);
  expect([node.cycle(undefined, 100), node.state]).toEqual(['RESET_WD', 'Parameter']);
});

test('an inspector, as a function or an observer, sees every row', () => {
  const [seenByMaster, seenBySlave] = [[], []];
  const note = (rows) => (event) =>
    event.type === '@xstate.snapshot' && rows.push(event.snapshot.context.row);
  makePair(MODELS, { inspect: note(seenByMaster) }, { inspect: { next: note(seenBySlave) } }).connect();
  expect(seenByMaster.slice(1, 4)).toEqual(['RESET_START', 'RESET_OK', 'SESSION_OK']);
  expect(seenBySlave).toContain('PARA_OK2');
});

test('an inspector that throws resets the connection, and is dropped', () => {
  let failure;
  const inspect = () => {
    if (failure) throw failure;
  };
  const pair = makePair(MODELS, { inspect }, { inspect: undefined }).connect();
  failure = new Error('no');
  expect(pair.step()[0]).toBe('DATA_RESET2');
  expect(pair.master).toMatchObject({ valid: false, lastFault: { cause: failure } });
  expect(pair.connect().master.valid).toBe(true);
});
