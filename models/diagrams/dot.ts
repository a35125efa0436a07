import { escapeMarkup } from '../../src/support/escape.js';
import type { Arrow, Box, Line, Picture } from './picture.js';
import { COLOURS, LOOKS, shadeOf, strokeOf } from './style.js';

function font(content: string, colour: string, bold = false): string {
  // Graphviz refuses an empty element.
  if (content === '') return '';
  const escaped = escapeMarkup(content);
  return `<font color="${colour}">${bold ? `<b>${escaped}</b>` : escaped}</font>`;
}

function tableRow({ name, text, code, taken }: Line, arrow: Arrow): string {
  const colour = (used: string): string => ((taken ?? arrow.taken) === 0 ? COLOURS.faded : used);
  const cells = [
    ...(name ? [font(`${name}  `, colour(COLOURS.ink), true)] : []),
    font(`${text}  `, colour(COLOURS.ink)),
    ...(code ? [font(code, colour(LOOKS.fault.colour))] : []),
    ...(taken ? [font(` ${taken}×`, COLOURS.ink, true)] : []),
  ];
  const shade = taken ? ` bgcolor="${shadeOf(taken)}"` : '';
  return `<tr>${cells.map((cell) => `<td align="left"${shade}>${cell}</td>`).join('')}</tr>`;
}

function edge(arrow: Arrow, oneState: boolean): string {
  const { from, to, kind, title, lines, taken } = arrow;
  const { colour, width } = strokeOf(kind, taken);
  const label = [
    '<<table border="0" cellspacing="0" cellpadding="2">',
    `<tr><td align="left" colspan="2">${font(title, colour, true)}</td></tr>`,
    ...lines.map((line) => tableRow(line, arrow)),
    '</table>>',
  ].join('\n    ');
  const weight = kind === 'progress' && !oneState ? 100 : 1;
  const look = `color="${colour}", style=${LOOKS[kind].line}, penwidth=${width.toFixed(1)}, weight=${weight}`;
  return `  ${from} -> ${to} [${look}, label=${label}];`;
}

function node({ id, state, purpose, fill }: Box): string {
  return `  ${id} [fillcolor="${fill}", label=<<font point-size="15"><b>${state}</b></font><br/>${purpose}>];`;
}

export function toDot({ role, title, oneState, boxes, arrows }: Picture): string {
  const layout = oneState ? 'rankdir=LR, nodesep=0.25, ranksep=0.4' : 'nodesep=0.45, ranksep=0.3';
  const start = ['  start [shape=point, width=0.14, fillcolor=black];', '  start -> Reset [weight=100];'];
  return [
    `digraph ${role} {`,
    `  graph [${layout}, pad=0.25, bgcolor="${COLOURS.paper}", fontname=Helvetica, fontsize=15,`,
    `    labelloc=t, labeljust=l, label=<<b>${escapeMarkup(title)}</b>>];`,
    `  node [shape=box, style="rounded,filled", color="${COLOURS.ink}", fontname=Helvetica, fontsize=10, margin=0.16];`,
    '  edge [fontname=Helvetica, fontsize=10, arrowsize=0.8];',
    ...boxes.map(node),
    ...(oneState ? [] : start),
    ...arrows.map((arrow) => edge(arrow, oneState)),
    '}',
    '',
  ].join('\n');
}

/** Graphviz as WebAssembly. It takes a while to load, so nothing else loads it. */
export async function renderDot(dot: string): Promise<string> {
  const { instance } = await import('@viz-js/viz');
  const svg = (await instance()).renderString(dot, { format: 'svg' });
  // The prolog names a DTD on the web, which a validating reader would fetch.
  return svg.slice(svg.indexOf('<svg'));
}
