// A protocol's declaration as plain data, for `fsoe protocols` and the reference.
import { hexNumber } from '../support/hex.js';
import {
  type Definition,
  type Direction,
  type Field,
  type Members,
  type Message,
  type Shape,
  describeSetting,
  layoutsOf,
  visible,
} from './core/index.js';

export interface FieldDescription {
  /** With dots for the members of a group, and `[]` for the items of a list. */
  readonly name: string;
  /** The values that it takes, in words. */
  readonly takes: string;
  readonly unit?: string;
  readonly note?: string;
}

export interface MessageDescription {
  readonly name: string;
  readonly directions: readonly Direction[];
  /** With any sub-commands. */
  readonly code: string;
  readonly summary: string;
  readonly notes: readonly string[];
  readonly fields: readonly FieldDescription[];
}

export interface ProtocolDescription {
  readonly id: string;
  readonly summary: string;
  readonly notes: readonly string[];
  readonly settings: readonly FieldDescription[];
  /** The fields that every message has. */
  readonly header: readonly FieldDescription[];
  readonly messages: readonly MessageDescription[];
  readonly maps: readonly { title: string; entries: readonly (FieldDescription & { address: string })[] }[];
}

const hex = (code: number): string => hexNumber(code, code > 0xff ? 4 : 2);
const between = (min: number, max: number): string => (min === max ? `${min}` : `${min} to ${max}`);

function takes(shape: Shape): string {
  switch (shape.kind) {
    case 'number': {
      const { min, max, step, unit } = shape;
      const range =
        min < -1e30 && max > 1e30 ? 'any number' : max > 1e30 ? `${min} or more` : between(min, max);
      const steps = typeof step === 'number' && step !== 1 ? `, in steps of ${step}` : '';
      return `${range}${unit ? `${max > 1e30 ? ', in' : ''} ${unit}` : ''}${steps}${step === 'float32' ? ' (float32)' : ''}`;
    }
    case 'boolean':
      return 'true or false';
    case 'enumeration': {
      const names = [...shape.names].map(([number, name]) => `${name} (${number})`).join(', ');
      return shape.others ? `${names}, or another number` : names;
    }
    case 'flags':
      return `a list from ${shape.names.flatMap((name, i) => (name === null ? [] : `${name} (bit ${i})`)).join(', ')}`;
    case 'text':
      return `text of ${between(shape.min, shape.max)} characters`;
    case 'octets':
      return `${between(shape.min, shape.max)} octets`;
    case 'array':
      return `a list of ${between(shape.min, shape.max)}${shape.item.shape.kind === 'struct' ? '' : `, each ${takes(shape.item.shape)}`}`;
    default:
      return 'a group';
  }
}

function describeField(name: string, field: Field): FieldDescription[] {
  const { shape } = field;
  if (shape.kind === 'struct' && !field.optional && !field.note)
    return describeMembers(shape.members, `${name}.`);
  const inner = shape.kind === 'array' ? shape.item : field;
  const isFixed = shape.kind === 'number' && shape.min === shape.max;
  const fallback = isFixed ? '; filled in' : `; ${JSON.stringify(field.default)} if left out`;
  const own: FieldDescription = {
    name,
    takes: `${takes(shape)}${field.optional ? '; optional' : ''}${field.default === undefined ? '' : fallback}`,
    unit: inner.shape.kind === 'number' ? inner.shape.unit : undefined,
    note: field.note ?? inner.note,
  };
  if (inner.shape.kind !== 'struct') return [own];
  return [own, ...describeMembers(inner.shape.members, `${name}${inner === field ? '' : '[]'}.`)];
}

function describeMembers(members: Members, prefix = ''): FieldDescription[] {
  return visible(members).flatMap(([name, field]) => describeField(prefix + name, field));
}

function describeMessage(name: string, message: Message): MessageDescription {
  const { code, directions, summary, members, when = {}, note, decodeOnly } = message;
  const first =
    typeof code === 'object' ? `the setting ${code.setting}` : typeof code === 'number' ? hex(code) : code;
  const constants = Object.values(members).flatMap(({ shape }) =>
    shape.kind === 'hidden' && shape.constant !== undefined ? [hex(shape.constant)] : [],
  );
  const notes = [
    ...Object.entries(when).map(([setting, value]) => `For ${setting} ${value}.`),
    ...(decodeOnly ? [`Decoded only: ${decodeOnly}.`] : []),
    ...(note ? [note] : []),
  ];
  return {
    name,
    directions,
    code: [first, ...constants].join(' '),
    summary,
    notes,
    fields: describeMembers(members),
  };
}

export function describeProtocol(definition: Definition): ProtocolDescription {
  const { id, summary, notes = [], settings = {}, framing, messages, maps = {} } = definition;
  return {
    id,
    summary,
    notes,
    settings: Object.entries(settings).map(([name, setting]) => ({
      name,
      takes: describeSetting(setting),
      note: setting.summary,
    })),
    header: describeMembers(framing.header),
    messages: layoutsOf(messages).map(([name, message]) => describeMessage(name, message)),
    maps: Object.entries(maps).map(([title, entries]) => ({
      title,
      entries: entries.flatMap(({ address, name, field }) =>
        describeField(name, field).map((each) => ({ address: hexNumber(address, 4), ...each })),
      ),
    })),
  };
}
