import type { Fields, Members } from './field.js';
import { type Code, DIRECTIONS, type Direction } from './framing.js';
import { type Struct, struct } from './layouts.js';

/** A protocol's own settings, such as an edition. */
export type Settings = Readonly<Record<string, string | number | boolean | undefined>>;

export interface MessageTraits {
  /** The settings that it needs. A setting that is not given rules nothing out. */
  readonly when?: Settings;
  /** A warning or an open question, for the reference. */
  readonly note?: string;
  /** For a message that is only ever decoded: why the encoder refuses it. */
  readonly decodeOnly?: string;
  /** A rule across fields, each of which has passed its own check. It throws to refuse them. */
  readonly check?: (fields: Fields, settings: Settings) => void;
  /** A last change to the encoded data, in place. */
  readonly adjust?: (data: Uint8Array) => void;
}

export interface Message<M extends Members = Members> extends MessageTraits {
  readonly directions: readonly Direction[];
  /** The code, or the name of the setting that holds it. */
  readonly code: Code | { readonly setting: string };
  readonly summary: string;
  readonly members: M;
  readonly layout: Pick<Struct, 'bits' | 'readInto' | 'write'>;
}

/** By name. A message with several layouts is a list; the first that fits is taken. */
export type Messages = Readonly<Record<string, Message | readonly Message[]>>;

type Declare = <M extends Members = Record<never, never>>(
  code: Message['code'],
  summary: string,
  members?: M,
  traits?: MessageTraits,
) => Message<NoInfer<M>>;

function declareFor(directions: readonly Direction[]): Declare {
  return <M extends Members>(code: Message['code'], summary: string, members = {} as M, traits = {}) => ({
    directions,
    code,
    summary,
    members,
    layout: struct(members),
    ...traits,
  });
}

export const toDevice = declareFor(['to-device']);
export const fromDevice = declareFor(['from-device']);
export const bothWays = declareFor(DIRECTIONS);

/** Every layout of every message, in the order of their declaration. */
export function layoutsOf(messages: Messages): [name: string, message: Message][] {
  return Object.entries(messages).flatMap(([name, layouts]) =>
    [layouts].flat().map((message): [string, Message] => [name, message]),
  );
}

/** The message's code, or undefined if the settings rule the message out. */
export function codeUnder({ code, when = {} }: Message, settings: Settings): Code | undefined {
  for (const key in when) if (settings[key] !== undefined && settings[key] !== when[key]) return undefined;
  return typeof code === 'object' ? (settings[code.setting] as Code | undefined) : code;
}
