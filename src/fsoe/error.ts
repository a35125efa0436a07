/** What kind of thing went wrong. A program can rely on the code; the message is for people. */
export type FsoeErrorCode =
  | 'INVALID_OPTION' // an option, flag or configuration key
  | 'INVALID_VALUE' // an argument, a signal's value or a message's field
  | 'INVALID_TIME' // a time that is not finite, or runs backwards
  | 'INVALID_CALL' // a call that is not allowed at this moment
  | 'INVALID_INPUT' // a file or stream that cannot be read as what it should be
  | 'LIMIT_EXCEEDED' // input past a stated limit
  | 'MISSING_DEPENDENCY' // an optional package, a tool or a privilege
  | 'IO_FAILED' // a file, socket, port or child process
  | 'TIMEOUT' // no answer in time
  | 'DEVICE_ERROR' // a device or adapter refused, or answered wrongly
  | 'DIVERGED'; // engine and model disagreed in lockstep

/** The facts behind an error, as far as they apply. */
export interface FsoeErrorFacts {
  /** The option, key or field at fault, as a path such as `connections.0.watchdogMs`. */
  readonly field?: string;
  readonly expected?: unknown;
  readonly actual?: unknown;
  readonly file?: string;
  /** Counted from 1. */
  readonly line?: number;
  /** In octets from the start of the input. */
  readonly offset?: number;
  readonly cause?: unknown;
}

/** Every error that this package throws on purpose. */
export class FsoeError extends Error implements FsoeErrorFacts {
  override readonly name = 'FsoeError';
  readonly code: FsoeErrorCode;
  declare readonly field?: string;
  declare readonly expected?: unknown;
  declare readonly actual?: unknown;
  declare readonly file?: string;
  declare readonly line?: number;
  declare readonly offset?: number;

  constructor(code: FsoeErrorCode, message: string, facts: FsoeErrorFacts = {}) {
    super(message);
    this.code = code;
    Object.assign(this, facts);
  }
}

/** The error for a value that is not what `field` takes: "watchdogMs must be ..., not 0". */
export function mustBe(code: FsoeErrorCode, field: string, expected: string, actual: unknown): FsoeError {
  return new FsoeError(code, `${field} must be ${expected}, not ${show(actual)}`, {
    field,
    expected,
    actual,
  });
}

function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (value instanceof Uint8Array) return `${value.length} octets`;
  // Not String(value): an object's own conversion may throw, or print a page of text.
  if (Object(value) === value) return Object.prototype.toString.call(value);
  return String(value);
}
