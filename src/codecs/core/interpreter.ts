import type { Definition, Frame, RawFields } from './definition.js';
import { type Fields, Reader } from './field.js';
import { type Code, type Contents, DIRECTIONS, type Direction, type Framing } from './framing.js';
import { type Message, type Settings, codeUnder, layoutsOf } from './message.js';

interface Candidate {
  readonly name: string;
  readonly layout: Message['layout'];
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
        table.set(code, [...(table.get(code) ?? []), { name, layout: message.layout }]);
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
    for (const { name, layout } of this.#table(direction).get(contents.code) ?? []) {
      if (layout.bits !== undefined && layout.bits !== bits) continue;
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
    return direction === DIRECTIONS[0] ? this.#toDevice : this.#fromDevice;
  }
}

export function rawFields(framing: Framing, frame: Uint8Array, contents: Contents): Fields & RawFields {
  const data = contents.octets.slice(contents.start, contents.end);
  return Object.assign(framing.readHeader?.(frame) ?? {}, { code: contents.code, data });
}
