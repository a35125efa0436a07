/* One page that needs nothing else: no script, no font, no request. */
import { readFileSync } from 'node:fs';
import { rowKey } from '../../models/tables/table.js';
import { escapeMarkup } from '../../src/support/escape.js';
import { groupBy } from '../group.js';
import type { CaseResult, Report, Status } from '../report.js';
import {
  aftermathOf,
  byReason,
  describeRow,
  describeRun,
  failuresByRow,
  headline,
  tally,
  type FailedCase,
} from './words.js';

/** What `markup` has made. Everything else that goes into a page is text. */
interface Markup {
  readonly markup: string;
}

type Part = Markup | string | number | false | undefined | readonly Part[];

function render(part: Part): string {
  if (part === undefined || part === false) return '';
  if (typeof part !== 'object') return escapeMarkup(String(part));
  return 'markup' in part ? part.markup : part.map(render).join('');
}

/** A tag for templates, which escapes what is put into them. */
function markup(strings: TemplateStringsArray, ...parts: Part[]): Markup {
  return { markup: strings.reduce((page, text, i) => page + render(parts[i - 1]) + text) };
}

const MARKS: Readonly<Record<Status, string>> = { passed: '✓', warning: '!', failed: '✗', 'not run': '–' };

const classOf = (status: Status): string => status.replace(' ', '-');

function table(headings: readonly Part[], rows: readonly Markup[], name = ''): Markup {
  const head = headings.map((heading) => markup`<th>${heading}</th>`);
  return markup`<div class="scroll"><table class="${name}">
<thead><tr>${head}</tr></thead><tbody>${rows}</tbody></table></div>`;
}

function failureDetails({ id, title, failure, rerun }: FailedCase, isOpen: boolean): Markup {
  const history = failure.history.map(
    ({ atMs, from, pdu, note }) =>
      markup`<tr><td>${atMs} ms</td><th class="faint">${from}</th><td><code>${pdu}</code></td><td>${note}</td></tr>\n`,
  );
  const fields = failure.fields.map(
    ({ field, expected, received }) => markup`<tr class="${expected !== received && 'failed'}">
<td>${field}</td><td><code>${expected}</code></td><td><code>${received}</code></td></tr>`,
  );
  // The anchor is inside, so that a link to it opens the details.
  return markup`<details${isOpen && markup` open`}><summary><code>${id}</code>: ${failure.message}</summary>
<p id="${id}" class="faint">${title}. ${aftermathOf(failure)}</p>
${failure.likelyCause && markup`<p><b>Likely cause:</b> ${failure.likelyCause}</p>`}
${table(['Time', 'From', 'PDU', 'What it is, and the row that it calls for'], history)}
${fields.length > 0 && table(['Field', 'Expected', 'Received'], fields)}
${rerun && markup`<p><b>Rerun:</b> <code class="rerun">${rerun}</code></p>`}</details>`;
}

function failures(report: Report): Part {
  const articles = failuresByRow(report).map((group) => {
    const { row } = group[0].failure;
    return markup`<article id="${rowKey(row)}"><h3>${describeRow(row)}</h3>
${group.map((result, i) => failureDetails(result, i === 0))}</article>`;
  });
  return articles.length > 0 && markup`<h2>Failures</h2>${articles}`;
}

function cell(result: CaseResult | undefined): Markup {
  if (!result) return markup`<td></td>`;
  const { id, status, reason, failure } = result;
  const mark = failure ? markup`<a href="#${id}">${MARKS[status]}</a>` : MARKS[status];
  const why = failure?.message ?? reason;
  return markup`<td class="mark ${classOf(status)}" title="${id}: ${status}${why && `: ${why}`}">${mark}</td>`;
}

/** A line for each case's name, and a column for each of the sizes. */
function matrix(heading: string, results: readonly CaseResult[], name: (result: CaseResult) => Part): Part {
  const sizes = [...new Set(results.map((result) => result.sizes))];
  const rows = groupBy(results, (result) => result.name).map((group) => {
    const cells = sizes.map((label) => cell(group.find((result) => result.sizes === label)));
    const [first] = group;
    return markup`<tr><td>${name(first)}</td><td>${first.clause}</td><td>${first.title}</td>${cells}</tr>\n`;
  });
  return rows.length > 0 && table([heading, 'Clause', 'What it tries', ...sizes], rows, 'matrix');
}

function rowName(report: Report, result: CaseResult): Markup {
  const row = report.rows.find((other) => rowKey(other) === rowKey(result.row!))!;
  const name = row.status === 'failed' ? markup`<a href="#${rowKey(row)}">${row.name}</a>` : row.name;
  return markup`<span class="${classOf(row.status)}">${MARKS[row.status]} <code>${name}</code></span>`;
}

function reasons(report: Report, status: 'warning' | 'not run', heading: string): Part {
  const groups = byReason(report, status).map(
    (group) => markup`<details><summary>${group[0].reason} (${group.length})</summary>
<p><code>${group.map(({ id }) => id).join(', ')}</code></p></details>`,
  );
  return groups.length > 0 && markup`<h2>${heading}</h2>${groups}`;
}

export function htmlReport(report: Report): string {
  const style = readFileSync(new URL('page.css', import.meta.url), 'utf8');
  const legend = (Object.keys(MARKS) as Status[]).map(
    (status) => markup`<span class="${classOf(status)}">${MARKS[status]} ${status}</span> &emsp;`,
  );
  const ofRows = report.rows.flatMap((row) =>
    report.cases.filter((result) => result.row && rowKey(result.row) === rowKey(row)),
  );
  const ofProperties = report.cases.filter(({ row }) => !row);
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${headline(report)} - fsoe conformance</title><style>${{ markup: style }}</style></head><body>
<h1 class="${report.verdict === 'incomplete' ? 'warning' : report.verdict}">${headline(report)}</h1>
<p><code>${report.device}</code></p>
${report.problem && markup`<p class="failed">${report.problem}</p>`}
<p><b>Rows:</b> ${tally(report.rows)}. <b>Cases:</b> ${tally(report.cases)}.</p>
<p class="faint">${describeRun(report)}. ${report.notes.join(' ')}</p>
<p><b>${report.disclaimer}</b></p>
${failures(report)}
${reasons(report, 'warning', 'Warnings')}
<h2>Rows of ETG.5100</h2>
<p class="faint">${legend} A column such as 4x2+9 gives the octets of outputs, inputs and application parameters.</p>
${matrix('Row', ofRows, (result) => rowName(report, result))}
<h2>Properties</h2>
${matrix('Case', ofProperties, ({ name }) => markup`<code>${name}</code>`)}
${reasons(report, 'not run', 'Not run')}
</body></html>
`.markup;
}
