import { lineText, type Arrow, type Picture } from './picture.js';
import { COLOURS, strokeOf } from './style.js';

/** Mermaid styles no transition of a state diagram, so the label's title has the colour. */
function label({ kind, title, lines, taken }: Arrow): string {
  const heading = `<b><font color='${strokeOf(kind, taken).colour}'>${title}</font></b>`;
  return [heading, ...lines.map(lineText)].join('<br/>');
}

export function toMermaid({ title, oneState, boxes, arrows }: Picture): string {
  // Of several loops on one state Mermaid draws only the last, so they share one.
  const transitions = new Map<string, Arrow[]>();
  for (const arrow of arrows) {
    const key = arrow.from === arrow.to ? arrow.from : `${arrow.from} ${arrow.to} ${arrow.kind}`;
    transitions.set(key, [...(transitions.get(key) ?? []), arrow]);
  }
  return [
    'stateDiagram-v2',
    `  accTitle: ${title}`,
    oneState ? '  direction LR' : '  [*] --> Reset',
    ...boxes.filter(({ id, state }) => id !== state).map(({ id, state }) => `  state "${state}" as ${id}`),
    ...[...transitions.values()].map(
      (shared) => `  ${shared[0].from} --> ${shared[0].to} : ${shared.map(label).join('<br/>')}`,
    ),
    ...boxes.flatMap(({ id, fill }) => [
      `  classDef in${id} fill:${fill},stroke:${COLOURS.ink},color:${COLOURS.ink},font-weight:bold`,
      `  class ${id} in${id}`,
    ]),
    '',
  ].join('\n');
}
