import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { masterTable, slaveTable } from '../../models/index.js';
import { promelaOf } from '../../models/promela/generate.js';
import { checksIn, not, or, reasonOf, sendReset } from '../../models/tables/table.js';

const asset = (name) => readFileSync(new URL(`../../dist/models/promela/${name}`, import.meta.url), 'utf8');
const rows = [...masterTable.rows, ...slaveTable.rows];

describe('promelaOf', () => {
  it('writes a row as a guard, its actions in order, and the next state', () => {
    const row = {
      name: 'DATA_X',
      state: 'Data',
      event: 'FrameReceived',
      condition: ['a', not(or('b', not('c')))],
      actions: ['first', sendReset('INVALID_CRC'), 'last'],
      next: 'Reset',
    };
    expect(promelaOf([{ role: 'slave', rows: [row] }])).toContain(
      'inline slaveTable() {\n  if\n' +
        '  :: self.state == Data && event == FrameReceived && a && !(b || !c) ->\n' +
        '     takeRow(0, "row DATA_X\\n"); first(); sendReset(INVALID_CRC); last(); self.state = Reset\n' +
        '  :: else -> violated("no row holds")\n',
    );
  });

  it('numbers all 116 rows in the order of the tables', () => {
    const text = promelaOf([masterTable, slaveTable]);
    const found = [...text.matchAll(/takeRow\((\d+), "row (\w+)/g)].map(([, n, name]) => [Number(n), name]);
    expect(found).toEqual(rows.map((row, i) => [i, row.name]));
    expect(text).toContain('#define ROWS 116\n');
  });
});

describe('the hand-written Promela', () => {
  it('has a meaning for every name in the tables', () => {
    const defined = [...asset('meanings.pml').matchAll(/^(?:#define|inline) (\w+)/gm)].map(
      ([, name]) => name,
    );
    const used = rows.flatMap((row) => [
      ...row.condition.flatMap(checksIn),
      ...row.actions.map((action) => action.type ?? action),
    ]);
    expect(used.filter((name) => !defined.includes(name))).toEqual([]);
    for (const reason of rows.flatMap((row) => reasonOf(row) ?? []))
      expect(asset('variables.pml')).toContain(reason);
  });
});
