/* Writes the state tables in Promela. What their names mean is in meanings.pml, which is written by hand. */
import type { Row, Table, Term } from '../tables/table.js';

function expressionOf(term: Term): string {
  if (typeof term === 'string') return term;
  return 'not' in term ? `!${expressionOf(term.not)}` : `(${term.or.map(expressionOf).join(' || ')})`;
}

function optionOf(row: Row, number: number): string {
  const guard = [`self.state == ${row.state}`, `event == ${row.event}`, ...row.condition.map(expressionOf)];
  const actions = row.actions.map((action) =>
    typeof action === 'string' ? `${action}()` : `${action.type}(${action.params.reason})`,
  );
  const statements = [`takeRow(${number}, "row ${row.name}\\n")`, ...actions, `self.state = ${row.next}`];
  return `  :: ${guard.join(' && ')} ->\n     ${statements.join('; ')}`;
}

/**
 * The file tables.pml: an inline for each table, with an option for each row. Rows are numbered from 0 across
 * the tables. The inlines run in a d_step, which takes the first option that holds (ruling 3).
 */
export function promelaOf(tables: readonly Table[]): string {
  let count = 0;
  const inlines = tables.map(({ role, rows }) =>
    [
      `inline ${role}Table() {`,
      '  if',
      ...rows.map((row) => optionOf(row, count++)),
      '  :: else -> violated("no row holds")',
      '  fi',
      '}',
    ].join('\n'),
  );
  return `/* Generated from the state tables. */\n#define ROWS ${count}\n\n${inlines.join('\n\n')}\n`;
}
