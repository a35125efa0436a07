import type { Role } from '../../fsoe/types.js';
import type { Carrier } from '../report.js';
import type { Slot } from './connection.js';

const WINDOW_OCTETS = 4 * 2 ** 20;
const WINDOW_SAMPLES = 32_768;
/** Up to this length a loop copies sooner than `set` of a `subarray`. */
const SHORT = 48;

/** What is known of a lane before anything is found in it. */
export interface LaneClues {
  /** Who is likely to send what first shows up in it. */
  readonly sender?: Role;
  /** Whether `sender` is more than a guess. */
  readonly sure?: boolean;
  /** Lanes that carry nothing but the two directions of one exchange have the same value here. */
  readonly conversation?: string;
}

/** The successive contents of one carrier. */
export class Lane {
  readonly carrier: Carrier;
  readonly clues: LaneClues;
  readonly slots: Slot[] = [];
  /** Its samples in `window`. */
  samples: number[] = [];
  window: Window | undefined;
  /** The last working counter of a datagram that has come back. */
  workingCounter = 0;
  /** Whether it has ever been above 0. */
  counted = false;

  constructor(carrier: Carrier, clues: LaneClues) {
    this.carrier = carrier;
    this.clues = clues;
  }
}

/** A stretch of the input: each content of each lane that differs from the one before, in order. */
export class Window {
  readonly octets = new Uint8Array(WINDOW_OCTETS);
  /** By sample. */
  readonly starts = new Int32Array(WINDOW_SAMPLES);
  readonly packets = new Float64Array(WINDOW_SAMPLES);
  readonly timesMs = new Float64Array(WINDOW_SAMPLES);
  laneOf: Lane[] = [];
  /** Each once. */
  lanes: Lane[] = [];
  #used = 0;

  hasRoomFor(lane: Lane): boolean {
    return this.laneOf.length < WINDOW_SAMPLES && this.#used + lane.carrier.length <= WINDOW_OCTETS;
  }

  add(lane: Lane, source: Uint8Array, from: number, packet: number, atMs: number): void {
    const { octets } = this;
    const { length } = lane.carrier;
    if (lane.window === this) {
      const last = this.starts[lane.samples[lane.samples.length - 1]];
      let i = 0;
      while (i < length && octets[last + i] === source[from + i]) i++;
      if (i === length) return;
    } else {
      lane.window = this;
      lane.samples = [];
      this.lanes.push(lane);
    }
    const start = this.#used;
    if (length > SHORT) octets.set(source.subarray(from, from + length), start);
    else for (let i = 0; i < length; i++) octets[start + i] = source[from + i];
    this.#used += length;
    const sample = this.laneOf.push(lane) - 1;
    lane.samples.push(sample);
    this.starts[sample] = start;
    this.packets[sample] = packet;
    this.timesMs[sample] = atMs;
  }

  clear(): void {
    for (const lane of this.lanes) {
      if (lane.window !== this) continue;
      lane.window = undefined;
      lane.samples = [];
    }
    this.lanes = [];
    this.laneOf = [];
    this.#used = 0;
  }
}
