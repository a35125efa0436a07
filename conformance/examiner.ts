/* Runs single cases on one device, and decides which row answers for a mismatch. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Row } from '../models/tables/table.js';
import { FsoeError } from '../src/support/error.js';
import { Random } from '../src/support/random.js';
import type { Case } from './cases/case.js';
import type { Ending, Mismatch, Rig } from './judge.js';
import { Probe } from './probe.js';
import { referenceTo, type CaseResult } from './report.js';
import type { Setup } from './setup.js';

/** How often a case is tried when chance gets in its way. */
const COINCIDENCE_TRIES = 10;
/** In real time a stall of either end can spoil a try, so a case fails only if this many do. */
const LIVE_TRIES = 3;

/** Why a live case is not run when every try went wrong near a stall of the runner. */
export const STALLED = 'this computer stalls too often for the timing tolerance';

export type Outcome = Pick<CaseResult, 'status' | 'reason' | 'failure'> & { readonly unsupported?: boolean };

function seedFor(seed: number, id: string): number {
  return [...id].reduce((hash, character) => Math.imul(hash, 31) + character.charCodeAt(0), seed);
}

export class Examiner {
  /** Why no more cases can be run, once that is so. */
  problem: string | undefined;
  showsSafeData = false;
  readonly #rig: Rig;
  readonly #seed: number;

  /** The first case that each row failed. */
  readonly #failed = new Map<Row, string>();

  constructor(rig: Rig, seed: number) {
    this.#rig = rig;
    this.#seed = seed;
  }

  async examine(
    item: Case,
    id: string,
    setup: Setup,
    { isThorough = false, mayRefuseWatchdog = false },
  ): Promise<Outcome> {
    // An adapter in this process never waits, and would keep signals and timers out.
    await nextTurn();
    const random = new Random(seedFor(this.#seed, id));
    const tries = this.#rig.device.controls ? 1 : LIVE_TRIES;
    const mismatches: { mismatch: Mismatch; probe: Probe }[] = [];
    for (let coincidences = 0; ;) {
      if (this.#rig.signal?.aborted) this.problem ??= 'the run was interrupted';
      if (this.problem) return { status: 'not run', reason: 'the run was cut short' };
      const probe = new Probe(this.#rig, setup, random);
      probe.judge.mayRefuseWatchdog = mayRefuseWatchdog;
      const ending = await this.#attempt(item, probe, isThorough);
      if (!ending) return this.#passed(probe, mismatches[0]?.mismatch);
      if (ending.kind === 'mismatch') {
        mismatches.push({ mismatch: ending.mismatch, probe });
        const isKnown = this.#failed.has(ending.mismatch.row);
        if (mismatches.length === tries || isKnown || this.problem)
          return this.#mismatched(item, id, ending.mismatch, probe.suspect);
      } else if (ending.kind !== 'coincidence' || ++coincidences === COINCIDENCE_TRIES) {
        return { status: 'not run', reason: ending.reason, unsupported: ending.kind === 'unsupported' };
      }
    }
  }

  async #attempt(item: Case, probe: Probe, isThorough: boolean): Promise<Ending | undefined> {
    const { judge } = probe;
    try {
      await item.run(probe, isThorough);
      return undefined;
    } catch (error) {
      const { device } = this.#rig;
      const hasStalled = device.now() - (device.stalledAtMs ?? -Infinity) < 2 * judge.setup.watchdogMs;
      if (judge.ending?.kind === 'mismatch' && hasStalled) return { kind: 'coincidence', reason: STALLED };
      if (judge.ending) return judge.ending;
      const isInterrupted = this.#rig.signal?.aborted === true;
      if (!isInterrupted && !(error instanceof FsoeError)) throw error;
      const message = isInterrupted ? 'the run was interrupted' : (error as FsoeError).message;
      this.problem = message;
      if (isInterrupted || !device.hasAnswered) return { kind: 'not run', reason: 'the run was cut short' };
      // An adapter that has worked, and breaks down on what it is sent, has failed the case.
      probe.suspect = undefined;
      return {
        kind: 'mismatch',
        mismatch: { row: judge.row, message, fields: [], history: judge.wire.history },
      };
    } finally {
      this.showsSafeData ||= judge.wire.sight.theirs !== undefined;
    }
  }

  #passed(probe: Probe, spoilt: Mismatch | undefined): Outcome {
    const reason =
      probe.warning ??
      (spoilt && `passed on a later try; in the first, at ${spoilt.row.name}, ${spoilt.message}`);
    return reason ? { status: 'warning', reason } : { status: 'passed' };
  }

  #mismatched(item: Case, id: string, mismatch: Mismatch, suspect: Row | undefined): Outcome {
    const shownAt = mismatch.row;
    // The rows that follow the one under test have been tried before it. Unless they failed then, it is at fault.
    const row = suspect && !this.#failed.has(shownAt) ? suspect : shownAt;
    const earlier = this.#failed.get(row);
    if (earlier && item.row && item.row !== row && !this.problem)
      return { status: 'not run', reason: `it needs ${row.name}, which fails in ${earlier}` };
    if (!earlier) this.#failed.set(row, id);
    return {
      status: 'failed',
      failure: {
        ...mismatch,
        row: referenceTo(row),
        shownAt: row === shownAt ? undefined : referenceTo(shownAt),
      },
    };
  }
}
