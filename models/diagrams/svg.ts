/* Plain SVG 1.1 with attributes for styles, which every viewer draws alike and a page's CSS can override. */
import { escapeMarkup } from '../../src/support/escape.js';
import { COLOURS, LOOKS, type Kind } from './style.js';

export type Attributes = Readonly<Record<string, string | number | undefined>>;

const SANS = "Helvetica, Arial, 'Liberation Sans', sans-serif";
export const MONO = "Menlo, 'Liberation Mono', Consolas, monospace";
const FONT_SIZE = 12;

const DASHES = { bold: undefined, solid: undefined, dashed: '8 5', dotted: '2 4' };

/** `children` are markup. */
export function element(name: string, attributes: Attributes, ...children: string[]): string {
  const list = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => {
      const shown = typeof value === 'number' ? Number(value.toFixed(1)) : value;
      return ` ${key}="${escapeMarkup(String(shown))}"`;
    });
  const open = `<${name}${list.join('')}`;
  return children.length > 0 ? `${open}>${children.join('')}</${name}>` : `${open}/>`;
}

export function text(x: number, y: number, content: string, attributes: Attributes = {}): string {
  return element('text', { x, y, ...attributes }, escapeMarkup(content));
}

/** An estimate for SANS that errs on the wide side, since the viewer chooses the font. */
export function textWidth(content: string, size = FONT_SIZE): number {
  const capitals = content.replace(/[^A-Z_]/g, '').length;
  return Math.ceil(size * (0.72 * capitals + 0.53 * (content.length - capitals)));
}

export function monoWidth(content: string): number {
  return Math.ceil(0.61 * FONT_SIZE * content.length);
}

export function stroke(d: string, kind: Kind, colour: string, width: number): string {
  const dashes = DASHES[LOOKS[kind].line];
  return element('path', {
    d,
    fill: 'none',
    stroke: colour,
    'stroke-width': width,
    'stroke-dasharray': dashes,
  });
}

/** An arrowhead whose tip is at x, y. */
export function head(x: number, y: number, direction: 'left' | 'right' | 'down', colour: string): string {
  const [back, half] = direction === 'down' ? [12, 7] : [direction === 'right' ? 10 : -10, 4.5];
  const points =
    direction === 'down'
      ? `${x},${y} ${x - half},${y - back} ${x + half},${y - back}`
      : `${x},${y} ${x - back},${y - half} ${x - back},${y + half}`;
  return element('polygon', { points, fill: colour });
}

/** The drawing brings its own paper, so that it reads on a dark page too. */
export function drawing(width: number, height: number, title: string, parts: readonly string[]): string {
  const paper = element('rect', { class: 'paper', width, height, rx: 10, fill: COLOURS.paper });
  const attributes = {
    xmlns: 'http://www.w3.org/2000/svg',
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    role: 'img',
    'aria-label': title,
    'font-family': SANS,
    'font-size': FONT_SIZE,
    fill: COLOURS.ink,
  };
  return `${element('svg', attributes, ['', paper, ...parts, ''].join('\n'))}\n`;
}
