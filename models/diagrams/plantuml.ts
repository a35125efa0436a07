import { lineText, loopsOf, movesOf, type Arrow, type Picture } from './picture.js';
import { COLOURS, LOOKS, strokeOf } from './style.js';

function labelLines({ kind, title, lines, taken }: Arrow): string[] {
  return [`<color:${strokeOf(kind, taken).colour}><b>${title}</b></color>`, ...lines.map(lineText)];
}

function lookOf({ kind, taken }: Arrow): string {
  const { line } = LOOKS[kind];
  return strokeOf(kind, taken).colour + (line === 'solid' ? '' : `,${line}`);
}

function transition(arrow: Arrow): string {
  return `${arrow.from} -[${lookOf(arrow)}]-> ${arrow.to} : ${labelLines(arrow).join('\\l')}\\l`;
}

export function toPlantUml(picture: Picture): string {
  const { title, oneState, boxes } = picture;
  const states = boxes.flatMap((box) => [
    `state "${box.state}" as ${box.id} ${box.fill}`,
    ...[box.purpose, ...loopsOf(picture, box).flatMap(labelLines)].map((line) => `${box.id} : ${line}`),
  ]);
  return [
    '@startuml',
    `title ${title}`,
    'skinparam shadowing false',
    `skinparam backgroundColor ${COLOURS.paper}`,
    `skinparam stateBorderColor ${COLOURS.ink}`,
    `skinparam arrowColor ${COLOURS.ink}`,
    'skinparam arrowFontSize 11',
    ...states,
    oneState ? 'left to right direction' : '[*] --> Reset',
    ...movesOf(picture).map(transition),
    '@enduml',
    '',
  ].join('\n');
}
