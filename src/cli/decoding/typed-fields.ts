// The values of a message as they are typed on a command line. What does not parse stays text, so that the
// encoder refuses it and names the field.
import type { Field, Fields, Members } from '../../codecs/core/index.js';
import { mustBe } from '../../support/error.js';
import { numberOrText } from './options.js';

const BOOLEANS = new Map([
  ['true', true],
  ['on', true],
  ['1', true],
  ['false', false],
  ['off', false],
  ['0', false],
]);

export function parseJson(text: string, field: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw mustBe('INVALID_VALUE', field, 'JSON', text);
  }
}

function itemsOf(text: string): string[] {
  const inner = text.replace(/^\[(.*)\]$/s, '$1').trim();
  return inner === '' ? [] : inner.split(',').map((item) => item.trim().replace(/^"(.*)"$/, '$1'));
}

function parseValue({ shape }: Field, text: string, path: string): unknown {
  switch (shape.kind) {
    case 'number':
      return text === 'null' ? null : numberOrText(text);
    case 'boolean':
      return BOOLEANS.get(text.toLowerCase()) ?? text;
    case 'enumeration':
      return [...shape.names.values()].includes(text) ? text : numberOrText(text);
    case 'flags':
      return itemsOf(text);
    case 'array':
      if (['struct', 'array', 'flags'].includes(shape.item.shape.kind)) return parseJson(text, path);
      return itemsOf(text).map((item) => parseValue(shape.item, item, path));
    case 'struct':
      return parseJson(text, path);
    default:
      return text;
  }
}

/** `layouts` are the fields of each layout of the message. The first that has a name says how it is read. */
export function typedFields(pairs: ReadonlyMap<string, string>, layouts: readonly Members[]): Fields {
  return Object.fromEntries(
    [...pairs].map(([name, text]) => {
      const field = layouts.find((members) => Object.hasOwn(members, name))?.[name];
      return [name, field ? parseValue(field, text, name) : text];
    }),
  );
}
