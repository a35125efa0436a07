import { octetTimeMs, wireTimeMs } from './line.js';
import type { Line, Link } from './link.js';
import { memoryLinkPair } from './memory.js';

/** A write to a stream, a datagram or a CAN frame, on its way. */
export interface Transmission {
  /** Which of the line's two ends sent it. */
  readonly from: 0 | 1;
  readonly octets: Uint8Array;
  readonly canId: number | undefined;
  readonly startMs: number;
  readonly endMs: number;
}

/** Two links joined by a line of some speed, under virtual time. A stream's octets arrive one by one. */
export class VirtualLine {
  readonly ends: readonly Link[];
  /** Sees each transmission as it is sent, and returns the octets that will arrive, if any. */
  tap: (transmission: Transmission) => Uint8Array | undefined = ({ octets }) => octets;
  readonly #line: Line;
  readonly #latencyMs: number;
  readonly #inner: readonly Link[];
  readonly #underWay: Transmission[][] = [[], []];
  readonly #freeAtMs = [0, 0];
  #nowMs = 0;

  constructor(line: Line, latencyMs = 0) {
    const pairs = [memoryLinkPair(line.kind), memoryLinkPair(line.kind)];
    this.#line = line;
    this.#latencyMs = latencyMs;
    this.ends = pairs.map(([outer]) => Object.assign(outer, line));
    this.#inner = pairs.map(([, inner]) => inner);
    for (const from of [0, 1] as const)
      this.#inner[from].onData((octets, canId) => this.#put(from, octets, canId));
  }

  /** Delivers what has arrived by this time. */
  advance(nowMs: number): void {
    this.#nowMs = nowMs;
    this.#underWay.forEach((queue, from) => {
      const to = this.#inner[1 - from];
      while (queue.length > 0 && queue[0].endMs <= nowMs) {
        const [{ octets, canId }] = queue.splice(0, 1);
        to.send(octets, { canId });
      }
      if (queue.length === 0 || this.#line.kind !== 'stream') return;
      const { octets, endMs } = queue[0];
      const arrived = octets.length - Math.ceil((endMs - nowMs) / octetTimeMs(this.#line));
      if (arrived <= 0) return;
      queue[0] = { ...queue[0], octets: octets.subarray(arrived) };
      to.send(octets.subarray(0, arrived));
    });
  }

  #put(from: 0 | 1, sent: Uint8Array, canId: number | undefined): void {
    // CAN is one line for both directions.
    const side = this.#line.kind === 'can' ? 0 : from;
    const startMs = Math.max(this.#freeAtMs[side], this.#nowMs);
    const endMs = (this.#freeAtMs[side] = startMs + wireTimeMs(this.#line, [sent]));
    const transmission = { from, octets: sent, canId, startMs, endMs };
    const octets = this.tap(transmission);
    if (octets) this.#underWay[from].push({ ...transmission, octets, endMs: endMs + this.#latencyMs });
  }
}
