// A field reads, writes and describes one value. The encoder, the decoder, the TypeScript type, the
// reference and the generated tests all come from it.
import { type FsoeError, mustBe } from '../../support/error.js';

export type Fields = Record<string, unknown>;

/** The values that an encoder takes for a field. */
export type Shape =
  /** `step` is 1 for a whole number, the scale for a scaled one, and `float32` or `any` for the others. */
  | { kind: 'number'; min: number; max: number; step: number | 'float32' | 'any'; unit?: string }
  | { kind: 'boolean' }
  /** `others` is there if numbers without a name may be sent. */
  | { kind: 'enumeration'; names: ReadonlyMap<number, string>; others?: Shape }
  | { kind: 'flags'; names: readonly (string | null)[] }
  /** `min` and `max` count octets. */
  | { kind: 'text' | 'octets'; min: number; max: number }
  | { kind: 'array'; item: Field; min: number; max: number }
  | { kind: 'struct'; members: Members }
  /** Takes room or tells messages apart, and has no value. */
  | { kind: 'hidden'; constant?: number };

/** `Out` is what a decoder gives, `In` what an encoder takes. */
export interface Field<Out = unknown, In = Out> {
  readonly shape: Shape;
  /** Its size, or undefined if that varies. */
  readonly bits: number | undefined;
  readonly note?: string;
  /** Whether a frame may end before it. */
  readonly optional?: boolean;
  /** What an encoder sends if it is given nothing. */
  readonly default?: unknown;
  /** Never throws: octets that do not fit set `reader.failed`. */
  read(reader: Reader): Out;
  /** Checks `value`, and throws an error that names `path` if it cannot be sent. */
  write(writer: Writer, value: unknown, path: string): void;
  /** Never set. It carries the type. */
  readonly input?: [In];
}

export type Members = Readonly<Record<string, Field>>;
export type OutputOf<F> = F extends { read(reader: Reader): infer Out } ? Out : never;
export type InputOf<F> = F extends { readonly input?: [infer In] } ? In : never;

export class Reader {
  octets: Uint8Array = new Uint8Array(0);
  at = 0;
  end = 0;
  /** How many bits of the octet at `at` have been read. */
  bit = 0;
  failed = false;
  /** The request that this frame answers, if the protocol pairs them and the decoder saw it. */
  request: { readonly message: string; readonly fields: Fields } | undefined;

  open(octets: Uint8Array, start: number, end: number): this {
    this.octets = octets;
    this.at = start;
    this.end = end;
    this.bit = 0;
    this.failed = false;
    return this;
  }

  get left(): number {
    return this.end - this.at;
  }

  /** Steps over `size` octets and tells where they start. Past the end it fails, and gives 0. */
  take(size: number): number {
    const at = this.at;
    if (at + size > this.end) {
      this.failed = true;
      return 0;
    }
    this.at = at + size;
    return at;
  }
}

export class Writer {
  readonly octets: number[] = [];
  /** How many bits of the last octet are in use, if not all. */
  bit = 0;
}

export function refuse(path: string, expected: string, actual: unknown): FsoeError {
  return mustBe('INVALID_VALUE', path, expected, actual);
}

/** The same field, with a remark for the reference. */
export function noted<Out, In>(field: Field<Out, In>, note: string): Field<Out, In> {
  return { ...field, note };
}

/** A field that an encoder fills in if it is left out. */
export function withDefault<Out, In>(
  field: Field<Out, In>,
  fallback: NoInfer<In>,
): Field<Out, In | undefined> {
  return {
    ...field,
    default: fallback,
    write: (writer, value, path) => field.write(writer, value === undefined ? fallback : value, path),
  };
}

/** A last field, which a frame may end without. */
export function optional<Out, In>(field: Field<Out, In>): Field<Out | undefined, In | undefined> {
  return {
    ...field,
    bits: undefined,
    optional: true,
    read: (reader) => (reader.left > 0 ? field.read(reader) : undefined),
    write(writer, value, path) {
      if (value !== undefined) field.write(writer, value, path);
    },
  };
}

/** Throws unless `field` can send `value`. */
export function checkValue(field: Field, value: unknown, path: string): void {
  field.write(new Writer(), value, path);
}
