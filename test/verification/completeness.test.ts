import { describe, expect, it } from 'vitest';
import { masterTable, slaveTable } from '../../models/index.js';
import { not } from '../../models/tables/table.js';
import { checkTable, survey } from '../../verification/completeness.js';
import { withChange } from '../../verification/spin/searches.js';

describe('the survey of a table', () => {
  it("finds exactly one row for every combination in the master's", () => {
    expect(survey(masterTable)).toEqual({ combinations: 330, anomalies: [], deadRows: [] });
    expect(checkTable(masterTable).passed).toBe(true);
  });

  it("finds the overlap of ruling 3 in the slave's, and nothing else", () => {
    const overlap = { state: 'Session', event: 'FrameReceived', rows: ['SESSION_STAY1', 'SESSION_STAY2'] };
    expect(survey(slaveTable)).toEqual({
      combinations: 865,
      anomalies: [
        { ...overlap, checks: ['isSession', 'crcCorrect', 'initialCrcCorrect'] },
        { ...overlap, checks: ['isSession', 'connIdIsZero', 'crcCorrect', 'initialCrcCorrect'] },
      ],
      deadRows: [],
    });
    expect(checkTable(slaveTable).passed).toBe(true);
  });

  it.each([masterTable, slaveTable])('fails when any one row is missing: $role', (table) => {
    for (const missing of table.rows) {
      const verdict = checkTable({ ...table, rows: table.rows.filter((row) => row !== missing) });
      expect(verdict.passed, missing.name).toBe(false);
      expect(verdict.details).toContain(`${missing.state}, ${missing.event}: no row holds`);
    }
  });

  it('names a new overlap, and the row that it hides', () => {
    const [table] = withChange('master', 'DATA_OK1', () => ({ condition: ['connIdMatches', 'crcCorrect'] }));
    const { passed, details } = checkTable(table);
    expect(passed).toBe(false);
    expect(details).toContain(
      'DATA_OK1 and DATA_OK2 hold when isFailSafeData, connIdMatches, crcCorrect are true',
    );
    expect(details).toContain('DATA_OK2 is never taken');
  });

  it('fails when the overlap of ruling 3 is gone', () => {
    const [, table] = withChange('slave', 'SESSION_STAY1', ({ condition }) => ({
      condition: [...condition, not('initialCrcCorrect')],
    }));
    expect(checkTable(table)).toMatchObject({
      passed: false,
      details: expect.stringContaining('is missing'),
    });
  });
});
