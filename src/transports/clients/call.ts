import type { Frame } from '../../codecs/core/index.js';

export interface Request {
  /** For messages, such as "readCoils to unit 3 on serial:COM3". */
  readonly label: string;
  readonly octets: Uint8Array;
  /** Whether it changes nothing in the device. */
  readonly isQuery: boolean;
  /** Left out if no reply comes. */
  readonly reply?: {
    /** The same for two commands if one reply could answer either. */
    readonly topic: string;
    readonly fits: (frame: Frame) => boolean;
  };
  /** Whether the caller waits for that reply. */
  readonly awaited: boolean;
  readonly timeoutMs: number;
  readonly lateMs: number;
  readonly retries: number;
  readonly urgent: boolean;
}

/** A request on its way. The caller's part may end before the line's does. */
export class Call {
  readonly outcome: Promise<Frame | undefined>;
  /** Whether the caller has its outcome. Nothing more is sent then. */
  ended = false;
  sends = 0;
  answered = false;
  /** A reply that fits it, but was put down to an earlier request. */
  doubted: Frame | undefined;
  #resolve!: (reply: Frame | undefined) => void;
  #reject!: (reason: unknown) => void;

  constructor(
    readonly request: Request,
    readonly owner: object,
  ) {
    this.outcome = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  succeed(reply?: Frame): void {
    this.ended = true;
    this.#resolve(reply);
  }

  fail(reason: unknown): void {
    this.ended = true;
    this.#reject(reason);
  }
}
