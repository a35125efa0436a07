/* Many trials, added up for each kind of fault, and held against what the CRC and the watchdog promise. */
import type { NodeClasses } from '../../src/fsoe/index.js';
import { STRIKES, Trial, WATCHDOG, type Effect, type Strike } from './trial.js';

const SIZES = [1, 2, 2, 4, 16];
const LATENCIES = [0, 1, 2, 3, 4];
const ROUNDS_PER_TRIAL = 10;

/** The watchdog, and then the time for the Reset PDU to reach the partner. */
const SAFE_WITHIN = WATCHDOG + 2 * Math.max(...LATENCIES) + 2;

export interface Tally {
  faults: number;
  checked: number;
  accepted: number;
  predicted: number;
  longestToSafe: number;
  recoveries: number;
  totalToRecover: number;
  longestToRecover: number;
  /** Recoveries that waited for a watchdog, apart from those counted in `coincidences`. */
  watchdogExpiries: number;
  coincidences: number;
}

export interface SoakOptions {
  /** It runs until it has reached both counts. */
  readonly cycles: number;
  readonly faults: number;
  readonly seed: number;
  readonly classes?: NodeClasses;
}

export interface SoakResult {
  readonly cycles: number;
  readonly faults: number;
  readonly tallies: ReadonlyMap<Strike, Tally>;
}

/**
 * The chance that a PDU passes the CRC check. An inserted one must hit each of its CRCs by luck. A stale one
 * differs only in what all its CRCs share, so they pass or fail together. For a few flipped bits it is a bound.
 */
function chanceToPass(kind: Strike, size: number): number {
  return 2 ** (-16 * (kind === 'insertion' || kind === 'masquerade' ? Math.ceil(size / 2) : 1));
}

function add(tally: Tally, effect: Effect, chance: number): void {
  tally.faults++;
  tally.checked += effect.checked;
  tally.accepted += effect.accepted;
  tally.predicted += effect.checked * chance;
  tally.longestToSafe = Math.max(tally.longestToSafe, effect.toSafe ?? 0);
  tally.recoveries += effect.toRecover === undefined ? 0 : 1;
  tally.totalToRecover += effect.toRecover ?? 0;
  tally.longestToRecover = Math.max(tally.longestToRecover, effect.toRecover ?? 0);
  if (effect.watchdogExpired) tally[effect.coincidence ? 'coincidences' : 'watchdogExpiries']++;
}

const newTally = (): Tally => ({
  faults: 0,
  checked: 0,
  accepted: 0,
  predicted: 0,
  longestToSafe: 0,
  recoveries: 0,
  totalToRecover: 0,
  longestToRecover: 0,
  watchdogExpiries: 0,
  coincidences: 0,
});

export function soak({ seed, classes, ...goal }: SoakOptions): SoakResult {
  const tallies = new Map(STRIKES.map((kind) => [kind, newTally()]));
  let [cycles, faults] = [0, 0];
  for (let i = 0; cycles < goal.cycles || faults < goal.faults; i++) {
    const size = SIZES[i % SIZES.length];
    const latency = LATENCIES[Math.floor(i / SIZES.length) % LATENCIES.length];
    const trial = new Trial({ size, latency, seed: seed * 1_000_003 + i, classes });
    for (let round = 0; round < ROUNDS_PER_TRIAL; round++) {
      for (const [kind, tally] of tallies) add(tally, trial.strike(kind), chanceToPass(kind, size));
    }
    cycles += trial.now;
    faults += ROUNDS_PER_TRIAL * tallies.size;
  }
  return { cycles, faults, tallies };
}

/** The promises that a result breaks, in words. */
export function violations({ tallies }: SoakResult): string[] {
  return [...tallies].flatMap(([kind, tally]) => {
    const { accepted, predicted, longestToSafe, watchdogExpiries } = tally;
    const found: string[] = [];
    // The count is Poisson distributed. Chance takes it this far less than once in a million runs.
    if (accepted > predicted + 5 * Math.sqrt(predicted) + 4) {
      found.push(`${accepted} wrong PDUs accepted, where ${predicted.toFixed(2)} are predicted`);
    }
    if (longestToSafe > SAFE_WITHIN)
      found.push(`safe after ${longestToSafe} cycles, not within ${SAFE_WITHIN}`);
    if ((kind === 'corruption' || kind === 'local reset') && watchdogExpiries > 0) {
      found.push(`${watchdogExpiries} recoveries waited for a watchdog`);
    }
    return found.map((text) => `${kind}: ${text}`);
  });
}
