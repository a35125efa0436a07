/* The traffic of one case: what the runner offers, what the device last showed, and a short history of both. */
import { toHex } from '../src/support/hex.js';
import { sameOctets } from '../src/support/octets.js';
import type { Device, Sight } from './devices/device.js';
import { describePdu } from './diagnose.js';
import type { Exchange } from './report.js';

const HISTORY_LENGTH = 12;
/** The longest PDU has 1,483 octets. */
const KEPT_OCTETS = 1500;

type Entry = Omit<Exchange, 'pdu'> & { readonly pdu?: Uint8Array };

export class Wire {
  /** Offered in every cycle, as a process image would be. */
  rx: Uint8Array | undefined;
  /** The device's own safe data. */
  mine: Uint8Array = new Uint8Array();
  /** The last look. Its `tx` is the newest PDU, and undefined as long as the device has sent only zeros. */
  sight: Sight = { atMs: 0, tx: undefined };
  readonly #device: Device;
  readonly #signal: AbortSignal | undefined;
  #entries: Entry[] = [];

  constructor(device: Device, signal?: AbortSignal) {
    this.#device = device;
    this.#signal = signal;
  }

  get history(): Exchange[] {
    return this.#entries.map(({ atMs, from, pdu, note }) => ({
      atMs: Math.round(atMs * 1000) / 1000,
      from,
      pdu: pdu && toHex(pdu.subarray(0, KEPT_OCTETS)),
      note: [pdu && describePdu(pdu), note].filter(Boolean).join(': '),
    }));
  }

  /** Forgets the node that was there before. */
  clear(): void {
    this.rx = undefined;
    this.sight = { atMs: 0, tx: undefined };
    this.#entries = [];
  }

  note(atMs: number, note: string, pdu?: Uint8Array): void {
    this.#record({ atMs, from: 'runner', pdu, note });
  }

  /** Runs a cycle, and says whether the device's PDU changed. */
  async look(atMs: number): Promise<boolean> {
    this.#signal?.throwIfAborted();
    return this.see(await this.#device.cycle(this.rx, this.mine, atMs));
  }

  see(sight: Sight): boolean {
    const { tx } = sight;
    const last = this.sight.tx;
    const changed = tx !== undefined && (last ? !sameOctets(tx, last) : tx.some((octet) => octet !== 0));
    this.sight = changed ? sight : { ...sight, tx: last };
    if (changed) this.#record({ atMs: sight.atMs, from: 'device', pdu: tx, note: '' });
    return changed;
  }

  #record(entry: Entry): void {
    if (this.#entries.push(entry) > HISTORY_LENGTH) this.#entries.shift();
  }
}
