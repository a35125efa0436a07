/* How long a run waits for a device. It learns the device's pace as it goes. */

export interface TimingOptions {
  /** The time from one look at the device to the next. */
  readonly cycleMs?: number;
  /** How far from its time a watchdog may expire. */
  readonly toleranceMs?: number;
}

/** The waits for one watchdog time. */
export interface Waits {
  readonly cycleMs: number;
  readonly toleranceMs: number;
  /** For an answer that must come. */
  readonly patienceMs: number;
  /** Until an event that changes no PDU has surely been handled. */
  readonly settleMs: number;
  /** What a slow device under virtual time may add to its watchdog, beyond the tolerance. */
  readonly lagMs: number;
}

export class Timing {
  readonly options: TimingOptions;
  readonly #live: boolean;
  #latencyMs = 0;
  /** Set after the first start-up, in which the device may take its time over everything. */
  calibrated = false;
  /** The device sends nothing after power-on until it is spoken to. */
  mute = false;

  constructor(live: boolean, options: TimingOptions) {
    this.#live = live;
    this.options = options;
  }

  /** The longest that the device has taken to answer. */
  get latencyMs(): number {
    return this.#latencyMs;
  }

  noteLatency(ms: number): void {
    this.#latencyMs = Math.max(this.#latencyMs, ms);
  }

  waits(watchdogMs: number): Waits {
    const latencyMs = this.#latencyMs;
    if (this.#live) {
      const { cycleMs = 2, toleranceMs = Math.max(10, watchdogMs / 4) } = this.options;
      const settleMs = Math.min(2 * (latencyMs + cycleMs), Math.max(watchdogMs / 10, 2 * cycleMs));
      return { cycleMs, toleranceMs, patienceMs: watchdogMs, settleMs, lagMs: 0 };
    }
    // Whole milliseconds where they are fine enough, and otherwise fractions that add up exactly.
    const {
      cycleMs = Math.min(1, 2 ** Math.floor(Math.log2(watchdogMs / 100))),
      toleranceMs = Math.max(Math.min(10, watchdogMs / 10), Math.floor(watchdogMs / 100)),
    } = this.options;
    const usualMs = this.calibrated ? Math.max(50 * cycleMs, 8 * latencyMs) : 1000 * cycleMs;
    return {
      cycleMs,
      toleranceMs,
      patienceMs: Math.min(usualMs, watchdogMs / 2),
      settleMs: latencyMs > 0 ? 2 * (latencyMs + cycleMs) : 0,
      lagMs: 2 * latencyMs,
    };
  }
}
