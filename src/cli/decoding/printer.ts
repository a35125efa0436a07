import { once } from 'node:events';
import type { Noise } from '../../codecs/core/index.js';
import { printable } from '../../support/escape.js';
import { toHex } from '../../support/hex.js';
import { concatOctets } from '../../support/octets.js';
import type { Found } from './session.js';

const REASONS: Readonly<Record<string, string>> = {
  'no-frame': 'no frame starts here',
  'bad-checksum': 'the checksum is wrong',
  incomplete: 'the frame is cut short',
  echo: 'the echo of the request',
  'lost-fragment': 'a CAN frame of the packet is missing',
};

/** JSON has no octets, and would turn a number that is not finite into null. */
function toJson(_: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return toHex(value);
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

function jsonLine(found: Found): string {
  const hex = toHex(found.octets);
  if (found.message === undefined) return JSON.stringify({ hex, noise: found.noise, offset: found.offset });
  const { message, fields, values, lenient, direction, offset, request } = found;
  return JSON.stringify(
    { hex, message, fields, values, lenient, direction, offset, request: request?.message },
    toJson,
  );
}

/** A 32-bit float with the fewest digits that give it back: 0.2 in place of 0.20000000298023224. */
function shortest(value: number): string {
  if (String(value).length < 12 || Number.isSafeInteger(value) || Math.fround(value) !== value)
    return String(value);
  let digits = 1;
  while (Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return String(Number(value.toPrecision(digits)));
}

function show(value: unknown): string {
  if (typeof value === 'number') return shortest(value);
  if (typeof value === 'string') return /^\w+$/.test(value) ? value : JSON.stringify(value);
  if (value instanceof Uint8Array) return toHex(value) || '""';
  if (Array.isArray(value)) return `[${value.map(show).join(', ')}]`;
  return typeof value === 'object' && value !== null ? `{${pairs(value)}}` : String(value);
}

function pairs(fields: object): string {
  return Object.entries(fields)
    .map(([name, value]) => `${name}=${show(value)}`)
    .join(' ');
}

function textLines(found: Found): string {
  const hex = toHex(found.octets, ' ');
  if (found.message === undefined) return `! dropped ${hex}: ${REASONS[found.noise]}`;
  const { direction, message, fields, values, lenient } = found;
  const lines = [
    `${direction === 'to-device' ? '>' : '<'} ${message} ${pairs(fields)}`.trimEnd(),
    `    ${hex}`,
  ];
  if (values) lines.push(`    ${pairs(values)}`);
  if (lenient) lines.push(`    accepted, but ${lenient}`);
  return printable(lines.join('\n'));
}

/** Joins the parts of a run of noise, up to a length that still makes a line. */
function joined(batch: readonly Found[]): Found[] {
  const result: Found[] = [];
  for (const found of batch) {
    const last = result.at(-1);
    const follows = isNoise(last) && isNoise(found) && last.offset + last.octets.length === found.offset;
    if (follows && last.octets.length < 256) {
      result[result.length - 1] = { ...last, octets: concatOctets([last.octets, found.octets]) };
    } else result.push(found);
  }
  return result;
}

function isNoise(found: Found | undefined): found is Noise {
  return found?.offset !== undefined && found.message === undefined && found.noise !== 'echo';
}

/** Writes what a decoder found to standard output, and counts it. */
export class Printer {
  frames = 0;
  lenient = 0;
  /** In octets. An echo does not count. */
  dropped = 0;
  readonly #format: (found: Found) => string;

  constructor(json: boolean) {
    this.#format = json ? jsonLine : textLines;
  }

  async print(batch: readonly Found[]): Promise<void> {
    let text = '';
    for (const found of joined(batch)) {
      if (found.message !== undefined) {
        this.frames++;
        if (found.lenient) this.lenient++;
      } else if (found.noise !== 'echo') this.dropped += found.octets.length;
      text += `${this.#format(found)}\n`;
    }
    if (text !== '' && !process.stdout.write(text)) await once(process.stdout, 'drain');
  }
}
