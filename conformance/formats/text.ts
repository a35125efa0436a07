import { printable } from '../../src/support/escape.js';
import type { CaseResult, Report } from '../report.js';
import { byReason, describeFailure, describeRun, failuresByRow, headline, tally } from './words.js';

const NAMED_CASES = 3;

function listed(results: readonly CaseResult[]): string {
  const named = results.slice(0, NAMED_CASES).map(({ id }) => id);
  const more = results.length - named.length;
  return `${named.join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}

/** The summary for a terminal: the first failure of each row in full, and the verdict last. */
export function textReport(report: Report): string {
  const failures = failuresByRow(report).map(
    ([first, ...others]) =>
      `FAILED ${describeFailure(first)}${others.length > 0 ? `\n  It also fails ${listed(others)}` : ''}`,
  );
  const warnings = byReason(report, 'warning').map(
    (group) => `WARNING ${group[0].reason}\n  ${listed(group)}`,
  );
  const notRun = byReason(report, 'not run').map((group) => `  ${group[0].reason}: ${listed(group)}`);
  const failedRows = report.rows.filter(({ status }) => status === 'failed').map(({ name }) => name);
  const summary = [
    `${headline(report)}: ${report.device}`,
    `  Rows:  ${tally(report.rows)}${failedRows.length > 0 ? `. Failed: ${failedRows.join(', ')}` : ''}`,
    `  Cases: ${tally(report.cases)}`,
    ...[`${describeRun(report)}.`, ...report.notes, report.disclaimer].map((line) => `  ${line}`),
  ];
  const sections = [
    ...failures,
    ...warnings,
    ...(notRun.length > 0 ? [['Not run:', ...notRun].join('\n')] : []),
    summary.join('\n'),
  ];
  return printable(`${sections.join('\n\n')}\n`);
}
