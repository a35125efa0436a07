import type { Definition, Frame, RawFields } from './definition.js';
import { type Fields, Reader, Writer } from './field.js';
import type { Code, Contents, Direction, Framing } from './framing.js';
import { type Message, type Settings, codeUnder, layoutsOf } from './message.js';

interface Candidate {
  readonly name: string;
  readonly layout: Message['layout'];
  /** The octets that its data always starts with. They rule out most candidates before any object is made. */
  readonly prefix: readonly number[];
}

function prefixOf({ members }: Message): number[] {
  const writer = new Writer();
  for (const field of Object.values(members)) {
    const { shape, bits = NaN } = field;
    const isConstant = shape.kind === 'hidden' && shape.constant !== undefined;
    const isFixed = shape.kind === 'number' && shape.min === shape.max;
    if (bits % 8 !== 0 || !(isConstant || isFixed)) break;
    field.write(writer, isFixed ? shape.min : undefined, '');
  }
  return writer.octets;
}

function startsWith({ octets, start }: Contents, prefix: readonly number[]): boolean {
  for (let i = 0; i < prefix.length; i++) if (octets[start + i] !== prefix[i]) return false;
  return true;
}

/** Turns sound frames into messages, under one choice of settings. */
export class Interpreter {
  readonly #framing: Framing;
  readonly #toDevice = new Map<Code, Candidate[]>();
  readonly #fromDevice = new Map<Code, Candidate[]>();
  readonly #reader = new Reader();

  constructor({ framing, messages }: Definition, settings: Settings) {
    this.#framing = framing;
    for (const [name, message] of layoutsOf(messages)) {
      const code = codeUnder(message, settings);
      if (code === undefined) continue;
      for (const direction of message.directions) {
        const table = this.#table(direction);
        table.set(code, [
          ...(table.get(code) ?? []),
          { name, layout: message.layout, prefix: prefixOf(message) },
        ]);
      }
    }
  }

  interpret(octets: Uint8Array, direction: Direction, offset: number, request: Frame | undefined): Frame {
    const contents = this.#framing.open(octets, direction);
    const reader = this.#reader;
    const bits = 8 * (contents.end - contents.start);
    let message = 'unknown';
    let fields: Fields | undefined;
    reader.request = request;
    for (const { name, layout, prefix } of this.#table(direction).get(contents.code) ?? []) {
      if (layout.bits !== undefined && layout.bits !== bits) continue;
      if (!startsWith(contents, prefix)) continue;
      reader.open(contents.octets, contents.start, contents.end);
      const values = layout.readInto(reader, this.#framing.readHeader?.(octets) ?? {});
      if (reader.failed || reader.left !== 0) continue;
      message = name;
      fields = values;
      break;
    }
    fields ??= rawFields(this.#framing, octets, contents);
    const frame: Frame = { message, fields, direction, octets, offset };
    if (contents.lenient) frame.lenient = contents.lenient;
    if (request) frame.request = request;
    return frame;
  }

  #table(direction: Direction): Map<Code, Candidate[]> {
    return direction === 'to-device' ? this.#toDevice : this.#fromDevice;
  }
}

export function rawFields(framing: Framing, frame: Uint8Array, contents: Contents): Fields & RawFields {
  const data = contents.octets.slice(contents.start, contents.end);
  return Object.assign(framing.readHeader?.(frame) ?? {}, { code: contents.code, data });
}
