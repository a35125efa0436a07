import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ERROR_CODES } from '../../models/frame.js';
import { masterMeanings } from '../../models/meanings/master.js';
import { slaveMeanings } from '../../models/meanings/slave.js';
import { masterTable } from '../../models/tables/master.js';
import { slaveTable } from '../../models/tables/slave.js';
import { STATES, checksIn, reasonOf, rowKey } from '../../models/tables/table.js';
import { externalPath, hasExternalData } from '../helpers/external.js';

describe.each([
  ['master', '8.4', masterTable, masterMeanings, 47],
  ['slave', '8.5', slaveTable, slaveMeanings, 69],
])("the %s's table", (role, section, table, meanings, count) => {
  const { rows } = table;

  test(`has ${count} rows, each named after its state, and made of names that have a meaning`, () => {
    expect(new Set(rows.map(rowKey)).size).toBe(count);
    for (const row of rows) {
      expect(row.name).toMatch(new RegExp(`^${row.state.slice(0, 4).toUpperCase()}[A-Z]*_[A-Z]+\\d*$`));
      expect(STATES).toContain(row.next);
      expect(row.condition.length > 0).toBe(row.event === 'FrameReceived');
      expect(row.condition.flatMap(checksIn).filter((name) => !meanings.checks[name])).toEqual([]);
      expect(row.actions).not.toEqual([]);
      expect(
        row.actions.filter((action) => !meanings.actions[action] && action.type !== 'sendReset'),
      ).toEqual([]);
      expect([undefined, 'GET_PARA_FAULT', ...ERROR_CODES]).toContain(reasonOf(row));
    }
  });

  test('cites for each row the clause of its state and event', () => {
    const events = ['FrameReceived', 'WatchdogExpired', 'ResetConnection', 'SetDataCommand'];
    expect(table.role).toBe(role);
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
