import { describe, expect, it } from 'vitest';
import { textReport } from '../../conformance/index.js';
import { DEFECTS } from './defects.js';
import { quickRun } from './devices.js';
import { TABLES, mutantAdapter, mutantsOf } from './table-mutants.js';

describe('a quick run', () => {
  it('is put to at least 30 defects', () => expect(DEFECTS.length).toBeGreaterThanOrEqual(30));

  it.each(DEFECTS)('catches a %s that %s', async (role, _, device, name, words) => {
    const report = await quickRun(role, device(role), { cases: [name] });
    expect(report.verdict).toBe('failed');
    expect(textReport(report)).toMatch(words);
  });

  it('names the one row that is wrong, and no other', async () => {
    const row = TABLES.master.rows.find(({ name }) => name === 'CONN_FAIL2');
    const [, parts] = [...mutantsOf('master', row)].find(([what]) => what === 'keeping slaveSeqNo');
    const report = await quickRun('master', mutantAdapter('master', parts), { cases: ['*_*@6x8+5'] });
    expect(report.rows.filter(({ status }) => status === 'failed').map(({ name }) => name)).toEqual([
      'CONN_FAIL2',
    ]);
  });

  it('does not run the rows that lie behind a broken one, and says which that is', async () => {
    const row = TABLES.slave.rows.find(({ name }) => name === 'CONN_OK');
    const [, parts] = [...mutantsOf('slave', row)].find(([what]) => what === 'without acceptFrame');
    const report = await quickRun('slave', mutantAdapter('slave', parts), { cases: ['@6x8+5'] });
    expect(report.rows.filter(({ status }) => status === 'failed').map(({ name }) => name)).toEqual([
      'CONN_OK',
    ]);
    expect(report.cases.find(({ name }) => name === 'DATA_FAIL1')).toMatchObject({
      status: 'not run',
      reason: 'it needs CONN_OK, which fails in start-up@6x8+5',
    });
  });
});
