/* The wording that all reports share. */
import { rowKey } from '../../models/tables/table.js';
import { columns } from '../../src/support/columns.js';
import { groupBy } from '../group.js';
import { countByStatus, type CaseResult, type Failure, type Report, type RowReference } from '../report.js';

export type FailedCase = CaseResult & { readonly failure: Failure };

const HEX_LIMIT = 64;

export function describeRow({ name, state, clause }: RowReference): string {
  return `${name} (${state} state, ETG.5100 ${clause})`;
}

export function headline({ role, verdict, problem }: Report): string {
  if (verdict === 'incomplete') return `The run on this ${role} is incomplete`;
  return `This ${role} ${verdict}${problem ? ', and the run was cut short' : ''}`;
}

export function tally(items: Parameters<typeof countByStatus>[0]): string {
  const { passed, warning, failed, 'not run': notRun } = countByStatus(items);
  const warned = warning > 0 ? ` (${warning} with a warning)` : '';
  return `${passed + warning} passed${warned}, ${failed} failed, ${notRun} not run`;
}

export function describeRun({ quick, selection, clock, seed, durationMs }: Report): string {
  const whole = quick ? 'Quick run' : 'Full run';
  return `${selection ? `Run of ${selection.join(' ')} only,` : whole} in ${clock} time, seed ${seed}, ${(durationMs / 1000).toFixed(1)} s`;
}

/** The failed cases, together where one row answers for them. */
export function failuresByRow({ cases }: Report): FailedCase[][] {
  const failed = cases.filter((result): result is FailedCase => result.failure !== undefined);
  return groupBy(failed, ({ failure }) => rowKey(failure.row));
}

export function byReason({ cases }: Report, status: 'warning' | 'not run'): CaseResult[][] {
  return groupBy(
    cases.filter((result) => result.status === status),
    ({ reason }) => reason ?? '',
  );
}

export function aftermathOf({ shownAt }: Failure): string | undefined {
  return shownAt && `The row's own answer was right. The fault showed later, at ${shownAt.name}.`;
}

/** Long hex, cut to the part from `from` on. */
function shortened(text: string, from = 0): string {
  if (text.length <= HEX_LIMIT) return text;
  const end = from + HEX_LIMIT;
  return `${from > 0 ? `(from octet ${from / 2}) ` : ''}${text.slice(from, end)}${end < text.length ? '...' : ''}`;
}

/** One failure in full, as plain text. */
export function describeFailure({ id, title, failure, rerun }: FailedCase): string {
  const { row, message, likelyCause, history, fields } = failure;
  const exchanges = history.map(({ atMs, from, pdu = '', note }) => [
    `${atMs} ms`,
    from,
    shortened(pdu),
    note,
  ]);
  const comparisons = fields.map(({ field, expected, received }) => {
    const differsAt = [...expected].findIndex((character, i) => character !== received[i]);
    const from = differsAt < HEX_LIMIT ? 0 : differsAt - (differsAt % 2);
    return [
      field,
      shortened(expected, from),
      shortened(received, from),
      expected === received ? '' : '<- differs',
    ];
  });
  return [
    `${describeRow(row)}: ${message}`,
    likelyCause && `  Likely cause: ${likelyCause}`,
    failure.shownAt && `  ${aftermathOf(failure)}`,
    `  Case ${id}: ${title}`,
    columns(exchanges, '    '),
    fields.length > 0 && `\n${columns([['', 'expected', 'received'], ...comparisons], '    ')}`,
    rerun && `  Rerun: ${rerun}`,
  ]
    .filter(Boolean)
    .join('\n');
}
