import { FsoeError, mustBe } from '../../support/error.js';
import {
  type CodecOptions,
  type Definition,
  type Frame,
  type Noise,
  type RawFields,
  checkOptions,
} from './definition.js';
import { type Fields, type Members, Writer, checkValue, refuse } from './field.js';
import type { Code, Direction } from './framing.js';
import { rawFields } from './interpreter.js';
import { type Input, type Output, checkKeys, toOctets, visible } from './layouts.js';
import { type Message, type Messages, codeUnder } from './message.js';
import { type DecoderOptions, StreamDecoder } from './stream.js';

type Layouts<Entry> = Entry extends readonly (infer Each)[] ? Each : Entry;
type Outputs<L, Header> = L extends Message<infer M> ? Output<Header & M> : never;
type Inputs<L, Header> = L extends Message<infer M> ? Input<Header & M> : never;

type Frames<M extends Messages, Header extends Members> =
  | { [Name in keyof M & string]: Frame<Name, Outputs<Layouts<M[Name]>, Header>> }[keyof M & string]
  | Frame<'unknown', Output<Header> & RawFields>;

/** A protocol, with `F` for its frames and `I` for the fields that each message takes. */
export interface Protocol<F extends Frame<string, unknown> = Frame, I = Record<string, Fields>> {
  readonly id: string;
  /** Its declaration: messages, fields, units and settings. */
  readonly definition: Definition;
  /** Builds a frame. Throws, naming the field, if a value is missing, out of range, not finite or too long. */
  encode<Name extends keyof I & string>(message: Name, fields?: I[Name], options?: CodecOptions): Uint8Array;
  /** Frames any code and data, to the device unless told otherwise. What they mean is not checked. */
  encodeRaw(fields: Fields & { code: Code; data: Uint8Array | string }, options?: CodecOptions): Uint8Array;
  /** The header, code and data of any frame of this protocol, known or not. */
  raw(frame: Pick<Frame, 'octets' | 'direction'>): Fields & RawFields;
  /** Without a direction, a decoder takes frames of both. */
  decoder(options?: DecoderOptions): StreamDecoder<F>;
  /** Decodes a whole stream or datagram. */
  decode(octets: Uint8Array, options?: CodecOptions): (F | Noise)[];
}

/** The frames that a protocol's decoder gives, as a union that `message` tells apart. */
export type FrameOf<P> = P extends { decode(octets: Uint8Array): (infer F)[] } ? Exclude<F, Noise> : never;

/** The fields of a decoded message. */
export type FieldsOf<P, Name> = Extract<FrameOf<P>, { message: Name; fields: unknown }>['fields'];

export type ProtocolOf<M extends Messages, Header extends Members> = Protocol<
  Frames<M, Header>,
  { [Name in keyof M]: Inputs<Layouts<M[Name]>, Header> }
>;

export function defineProtocol<M extends Messages, Header extends Members>(
  definition: Definition<M, Header>,
): ProtocolOf<M, Header> {
  const { id, framing } = definition;
  return {
    id,
    definition,
    encode: (message, fields, options = {}) => encode(definition, message, fields ?? {}, options),
    encodeRaw(fields, options = {}) {
      checkOptions(definition, options);
      checkKeys(fields, [...Object.keys(framing.header), 'code', 'data'], '');
      const data = toOctets(fields.data, 'data');
      return wrap(definition, fields.code, data, fields, options.direction ?? 'to-device');
    },
    raw: ({ octets, direction }) => rawFields(framing, octets, framing.open(octets, direction)),
    decoder: (options = {}) => new StreamDecoder(definition, options),
    decode(octets, options = {}) {
      const decoder = new StreamDecoder<Frames<M, Header>>(definition, options);
      return decoder.push(octets).concat(decoder.end());
    },
  };
}

function encode(definition: Definition, name: string, fields: unknown, options: CodecOptions): Uint8Array {
  const { id, messages, framing } = definition;
  checkOptions(definition, options);
  if (!Object.hasOwn(messages, name)) {
    throw mustBe('INVALID_VALUE', 'message', `one of ${Object.keys(messages).join(', ')}`, name);
  }

  // Of several layouts that all refuse, the one that knows every given field says best why.
  let refusal: FsoeError | undefined;
  let fallback: FsoeError | undefined;
  const layouts = [messages[name]].flat();
  for (const message of layouts) {
    const code = codeUnder(message, options);
    const direction = options.direction ?? message.directions[0];
    if (code === undefined || !message.directions.includes(direction)) continue;
    let keysFit = false;
    try {
      checkKeys(
        fields,
        visible({ ...framing.header, ...message.members }).map(([key]) => key),
        '',
      );
      keysFit = true;
      if (message.decodeOnly) {
        throw new FsoeError('INVALID_VALUE', `${name} is never sent: ${message.decodeOnly}`, {
          field: 'message',
        });
      }
      const writer = new Writer();
      const own = Object.entries(fields).filter(([key]) => !Object.hasOwn(framing.header, key));
      message.layout.write(writer, Object.fromEntries(own), '');
      message.check?.(fields, options);
      const data = Uint8Array.from(writer.octets);
      message.adjust?.(data);
      return wrap(definition, code, data, fields, direction);
    } catch (error) {
      if (!(error instanceof FsoeError)) throw error;
      if (keysFit) refusal ??= error;
      else fallback ??= error;
    }
  }
  throw refusal ?? fallback ?? unavailable(id, name, layouts[0], options);
}

function unavailable(id: string, name: string, message: Message, options: CodecOptions): FsoeError {
  const needs = (field: string, what: string): FsoeError =>
    new FsoeError('INVALID_OPTION', `${name} of ${id} needs ${what}`, { field, actual: options[field] });
  if (typeof message.code === 'object' && options[message.code.setting] === undefined) {
    return needs(message.code.setting, `the setting ${message.code.setting}`);
  }
  for (const [key, value] of Object.entries(message.when ?? {})) {
    if ((options[key] ?? value) !== value) return needs(key, `the setting ${key} to be ${value}`);
  }
  return needs('direction', `the direction ${message.directions[0]}`);
}

function wrap(
  { framing }: Definition,
  code: Code,
  data: Uint8Array,
  fields: Fields,
  direction: Direction,
): Uint8Array {
  if (data.length > framing.maxDataSize) {
    throw refuse('data', `at most ${framing.maxDataSize} octets long`, data.length);
  }
  const header: Fields = {};
  for (const [name, field] of Object.entries(framing.header)) {
    checkValue(field, fields[name], name);
    header[name] = fields[name] ?? field.default;
  }
  return framing.wrap(code, data, header, direction);
}
