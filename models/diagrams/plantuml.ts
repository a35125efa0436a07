import { lineText, type Arrow, type Picture } from './picture.js';
import { COLOURS, LOOKS, strokeOf } from './style.js';

function transition({ from, to, kind, title, lines, taken }: Arrow): string {
  const { colour } = strokeOf(kind, taken);
  const { line } = LOOKS[kind];
  const look = line === 'solid' ? colour : `${colour},${line}`;
  const label = [`<color:${colour}><b>${title}</b></color>`, ...lines.map(lineText)];
  return `${from} -[${look}]-> ${to} : ${label.map((text) => `${text}\\l`).join('')}`;
}

export function toPlantUml({ title, oneState, boxes, arrows }: Picture): string {
  return [
    '@startuml',
    `title ${title}`,
    'skinparam shadowing false',
    `skinparam backgroundColor ${COLOURS.paper}`,
    `skinparam stateBorderColor ${COLOURS.ink}`,
    `skinparam arrowColor ${COLOURS.ink}`,
    'skinparam arrowFontSize 11',
    ...(oneState ? ['left to right direction'] : []),
    ...boxes.flatMap(({ id, state, purpose, fill }) => [
      `state "${state}" as ${id} ${fill}`,
      `${id} : ${purpose}`,
    ]),
    ...(oneState ? [] : ['[*] --> Reset']),
    ...arrows.map(transition),
    '@enduml',
    '',
  ].join('\n');
}
