import type { HostEvent } from './types.js';

/** In place of `performance.now`, whose result is always boxed on the heap. */
function monotonicMs(): number {
  const time = process.hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

/** What a host shares with its connections: the time, what it is doing, and the events still to be told. */
export class ScanContext {
  /** The time of the current or last scan. */
  nowMs = -Infinity;
  scanning = false;
  inLogic = false;
  /** Whether the logic or the time has failed, and that is not yet acknowledged. */
  halted = false;
  readonly events: HostEvent[] = [];

  readonly #clock: () => number;
  #clockAtScanMs = -Infinity;
  /** Behind a proxy it is compiled by itself. Inlined into a scan, it can lose its callees and allocate. */
  readonly #noteClock = new Proxy(() => {
    this.#clockAtScanMs = this.#clock();
  }, {});

  constructor(clock = monotonicMs) {
    this.#clock = clock;
  }

  beginScan(nowMs: number): void {
    this.#noteClock();
    this.nowMs = nowMs;
    this.scanning = true;
  }

  /**
   * Whether `deadlineMs` is still ahead. In a scan the time stands still, so that the logic sees one picture.
   * Between scans it moves on with the clock, whose zero need not be that of the scans' times.
   */
  isBefore(deadlineMs: number): boolean {
    if (this.scanning) return this.nowMs < deadlineMs;
    const elapsedMs = this.#clock() - this.#clockAtScanMs;
    return elapsedMs >= 0 && this.nowMs + elapsedMs < deadlineMs;
  }
}
