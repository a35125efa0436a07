import type { Durations } from '../report.js';
import { rounded } from '../words.js';

const MAX_POINTS = 512;

/** Any number of durations in a fixed amount of memory. */
export class Stopwatch {
  #count = 0;
  #sumMs = 0;
  #minMs = Infinity;
  #maxMs = -Infinity;
  #maxPacket = 0;
  #points: { atMs: number; minMs: number; maxMs: number }[] = [];
  #perPoint = 1;

  /** NaN before the first. */
  get meanMs(): number {
    return this.#sumMs / this.#count;
  }

  add(fromMs: number, toMs: number, packet: number): void {
    const ms = toMs - fromMs;
    // No times, or a clock that was set back.
    if (!(ms >= 0)) return;
    if (this.#count === MAX_POINTS * this.#perPoint) this.#halve();
    if (this.#count++ % this.#perPoint === 0) this.#points.push({ atMs: toMs, minMs: ms, maxMs: ms });
    const point = this.#points[this.#points.length - 1];
    point.minMs = Math.min(point.minMs, ms);
    point.maxMs = Math.max(point.maxMs, ms);
    this.#sumMs += ms;
    this.#minMs = Math.min(this.#minMs, ms);
    if (ms > this.#maxMs) {
      this.#maxMs = ms;
      this.#maxPacket = packet;
    }
  }

  report(): Durations | null {
    if (this.#count === 0) return null;
    return {
      count: this.#count,
      minMs: rounded(this.#minMs),
      meanMs: rounded(this.meanMs),
      maxMs: rounded(this.#maxMs),
      maxPacket: this.#maxPacket,
      series: this.#points.map(({ atMs, minMs, maxMs }) => ({
        atMs: rounded(atMs),
        minMs: rounded(minMs),
        maxMs: rounded(maxMs),
      })),
    };
  }

  #halve(): void {
    const points = this.#points;
    this.#points = Array.from({ length: MAX_POINTS / 2 }, (_, i) => {
      const [a, b] = [points[2 * i], points[2 * i + 1]];
      return { atMs: a.atMs, minMs: Math.min(a.minMs, b.minMs), maxMs: Math.max(a.maxMs, b.maxMs) };
    });
    this.#perPoint *= 2;
  }
}
