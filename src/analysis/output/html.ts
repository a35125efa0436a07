import { readFileSync } from 'node:fs';
import { escapeMarkup } from '../../support/escape.js';
import type { Analysis, ConnectionReport } from '../report.js';
import { roundTripPicture, timelinePicture } from './plots.js';
import {
  CAUSES,
  factRows,
  inSeconds,
  incidentRows,
  incidentsOf,
  leftOut,
  overview,
  title,
} from './wording.js';

const SHOWN_INCIDENTS = 100;
const SHOWN_CHANGES = 1000;

const element = (tag: string, text: string): string => `<${tag}>${escapeMarkup(text)}</${tag}>`;

function table(rows: readonly (readonly string[])[]): string {
  const lines = rows.map(
    ([label, ...cells]) =>
      `<tr>${element('th', label)}${cells.map((cell) => element('td', cell)).join('')}</tr>`,
  );
  return `<table>\n${lines.join('\n')}\n</table>`;
}

/** The report as one page, with no script and nothing to load. */
export function htmlReport(analysis: Analysis): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
${element('title', `FSoE in ${analysis.file}`)}
<style>
${readFileSync(new URL('page.css', import.meta.url), 'utf8')}</style>
</head>
<body>
${element('h1', `FSoE in ${analysis.file}`)}
${[overview(analysis), ...analysis.warnings.map((warning) => `Warning: ${warning}.`)].map((text) => element('p', text)).join('\n')}
${analysis.connections.map((connection) => section(connection, analysis)).join('\n')}
<footer>Written by fsoe analyze, which is not a certified tool.</footer>
</body>
</html>
`;
}

function section(connection: ConnectionReport, analysis: Analysis): string {
  const { timeline, roundTrip, notes, resetCount } = connection;
  const incidents = incidentsOf(connection, analysis);
  const parts = [element('h2', title(connection))];
  for (const incident of incidents.slice(0, SHOWN_INCIDENTS)) {
    const { cause } = incident.first;
    const heading = element('h3', `First cause: ${CAUSES[cause].title}`);
    parts.push(`<article class="${cause}">${heading}${table(incidentRows(incident, analysis))}</article>`);
  }
  if (resetCount === 0) parts.push(element('p', 'No reset, apart from a start-up.'));
  parts.push(
    ...[...leftOut(connection, incidents.length, SHOWN_INCIDENTS), ...notes].map((note) =>
      element('p', note),
    ),
  );

  if (timeline.length > 0) {
    const legend =
      resetCount > 0
        ? element('figcaption', 'A filled mark is a first cause, an open one a reset that follows from it.')
        : '';
    const changes = timeline
      .slice(0, SHOWN_CHANGES)
      .map(({ packet, atMs, state }) => [`${analysis.unit} ${packet}`, inSeconds(atMs), state]);
    const summary =
      changes.length < timeline.length
        ? `The first ${SHOWN_CHANGES} changes of state`
        : 'Each change of state';
    parts.push(
      element('h3', 'Timeline'),
      `<figure>${timelinePicture(connection, analysis)}${legend}</figure>`,
      `<details>${element('summary', summary)}${table(changes)}</details>`,
    );
    if (roundTrip)
      parts.push(
        element('h3', 'Round-trip time'),
        `<figure>${roundTripPicture(connection, roundTrip, analysis)}</figure>`,
      );
  }
  parts.push(element('h3', 'Facts'), table(factRows(connection, analysis)));
  return `<section>\n${parts.join('\n')}\n</section>`;
}
