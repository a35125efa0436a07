import { lineText, loopsOf, movesOf, type Arrow, type Picture } from './picture.js';
import { COLOURS, strokeOf } from './style.js';

/** Mermaid styles no transition of a state diagram, so the label's title has the colour. */
function heading({ kind, title, taken }: Arrow): string {
  return `<b><font color='${strokeOf(kind, taken).colour}'>${title}</font></b>`;
}

/** Mermaid would wrap each line at 200 pixels. */
function inFull(arrow: Arrow): string {
  return [heading(arrow), ...arrow.lines.map((line) => `<nobr>${lineText(line)}</nobr>`)].join('<br/>');
}

/** Mermaid lets wide labels overlap, so the ways back have no more than their rows' names. */
function inBrief(arrow: Arrow): string {
  const names = arrow.lines.flatMap(({ name, taken }) => (name ? lineText({ name, taken, text: '' }) : []));
  return [heading(arrow), ...names].join('<br/>');
}

function transitions(picture: Picture): string[] {
  if (!picture.oneState) {
    const label = (arrow: Arrow): string => (arrow.kind === 'progress' ? inFull(arrow) : inBrief(arrow));
    return [
      '[*] --> Reset',
      ...movesOf(picture).map((arrow) => `${arrow.from} --> ${arrow.to} : ${label(arrow)}`),
    ];
  }
  const cards = movesOf(picture).flatMap((arrow, index) => [
    `state "${inFull(arrow)}" as rows${index}`,
    `${arrow.from} --> rows${index}`,
    `rows${index} --> ${arrow.to}`,
    `class rows${index} rows`,
  ]);
  return [
    'direction LR',
    ...cards,
    `classDef rows fill:${COLOURS.paper},stroke:${COLOURS.faded},color:${COLOURS.ink}`,
  ];
}

export function toMermaid(picture: Picture): string {
  const states = picture.boxes.flatMap((box) => {
    const { id, state, purpose, fill } = box;
    const label = [`<big><b>${state}</b></big>`, purpose, ...loopsOf(picture, box).map(inFull)];
    return [
      `state "${label.join('<br/>')}" as ${id}`,
      `classDef in${id} fill:${fill},stroke:${COLOURS.ink},color:${COLOURS.ink}`,
      `class ${id} in${id}`,
    ];
  });
  const lines = [`accTitle: ${picture.title}`, ...states, ...transitions(picture)];
  return `stateDiagram-v2\n${lines.map((line) => `  ${line}\n`).join('')}`;
}
