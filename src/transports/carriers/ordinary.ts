import type { DataListener, Link, LinkEvent, LinkKind, SendOptions } from '../links/link.js';
import { Listeners } from '../links/listeners.js';
import { copyMessage, refusalOf, type Message, type SendQueue } from '../links/send-queue.js';

/** A carrier's link as the protocol's other users see it: every sound frame but those with PDUs. */
export class OrdinaryLink implements Link {
  readonly kind: LinkKind;
  readonly baudRate?: number;
  readonly octetBits?: number;
  readonly #link: Link;
  readonly #queue: SendQueue | undefined;
  readonly #data = new Listeners<Parameters<DataListener>>();

  /** Without a queue there is no room for other messages. */
  constructor(link: Link, queue: SendQueue | undefined) {
    ({ kind: this.kind, baudRate: this.baudRate, octetBits: this.octetBits } = link);
    this.#link = link;
    this.#queue = queue;
  }

  get name(): string {
    return this.#link.name;
  }

  get up(): boolean {
    return this.#link.up;
  }

  send(octets: Uint8Array | readonly Uint8Array[], options?: SendOptions): boolean {
    const message = copyMessage(octets, options);
    return this.up && !refusalOf(this.kind, message) && (this.#queue?.add(message) ?? false);
  }

  deliver({ parts, canId }: Message): void {
    for (const part of parts) this.#data.call(part, canId);
  }

  onData(listener: DataListener): () => void {
    return this.#data.add(listener);
  }

  onEvent(listener: (event: LinkEvent) => void): () => void {
    return this.#link.onEvent(listener);
  }

  /** The link is the carrier's to close. */
  close(): Promise<void> {
    return Promise.resolve();
  }
}
