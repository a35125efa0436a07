/* A whole run: a start-up at each size, then the cases at the sizes that the device took. */
import { randomInt } from 'node:crypto';
import { rowKey } from '../models/tables/table.js';
import { FsoeError } from '../src/support/error.js';
import { QUICK_CYCLES, type Case } from './cases/case.js';
import { casesFor } from './cases/catalogue.js';
import { START_UP } from './cases/connection.js';
import { AdapterProcess } from './devices/adapter-process.js';
import { AdapterDevice } from './devices/adapter.js';
import type { Device } from './devices/device.js';
import { openLiveDevice } from './devices/live.js';
import { groupBy } from './group.js';
import { Examiner, STALLED, type Outcome } from './examiner.js';
import { matches, profilesOf, type ConformanceOptions, type Profile } from './options.js';
import { TABLES } from './oracle.js';
import {
  DISCLAIMER,
  countByStatus,
  referenceTo,
  type CaseResult,
  type Report,
  type Status,
} from './report.js';
import { isCostly, isOctetByOctet, startUpCycles, type Setup } from './setup.js';
import { Timing, type Waits } from './timing.js';

const DEFAULT_TIMEOUT_MS = 10_000;

/** A case, and the sizes at which it may run: it runs at one of them. */
interface Task {
  readonly item: Case;
  readonly profiles: readonly Profile[];
}

/** What came of the start-up at some sizes. */
interface Footing {
  readonly setup: Setup;
  readonly outcome: Outcome;
}

function tasksOf({ role, cases: patterns }: ConformanceOptions, profiles: readonly Profile[]): Task[] {
  const cases = casesFor(role);
  const applies = (item: Case, profile: Profile): boolean => profile.triesRows || !item.row;
  const fits = (pattern: string, item: Case, profile: Profile): boolean =>
    applies(item, profile) && matches(pattern, item.name, profile.label);
  for (const pattern of patterns ?? []) {
    if ([START_UP, ...cases].some((item) => profiles.some((profile) => fits(pattern, item, profile))))
      continue;
    const message = `a ${role} has no case ${JSON.stringify(pattern)}; --list shows the names and sizes`;
    throw new FsoeError('INVALID_OPTION', message, { field: 'cases', actual: pattern });
  }
  const isWanted = (item: Case, profile: Profile): boolean =>
    patterns?.some((pattern) => fits(pattern, item, profile)) ?? applies(item, profile);

  const tasks = cases.flatMap((item): Task[] => {
    const wanted = profiles.filter((profile) => isWanted(item, profile));
    const alike = groupBy(wanted, (profile) =>
      item.dependsOn ? item.dependsOn(profile.setups[0]) : profile,
    );
    return alike.map((group) => ({ item, profiles: group }));
  });
  const used = profiles.filter(
    (profile) => isWanted(START_UP, profile) || tasks.some((task) => task.profiles.includes(profile)),
  );
  return [...used.map((profile) => ({ item: START_UP, profiles: [profile] })), ...tasks];
}

async function openDevice(options: ConformanceOptions, waits: Waits): Promise<Device> {
  const { adapter, port, timeoutMs = DEFAULT_TIMEOUT_MS, signal } = options;
  if (adapter === undefined) return openLiveDevice(port!, waits);
  if (typeof adapter === 'function') return new AdapterDevice(adapter);
  const child = new AdapterProcess(adapter, timeoutMs, signal);
  return new AdapterDevice(
    (request) => child.ask(request),
    () => child.close(),
  );
}

class Run {
  readonly results: CaseResult[] = [];
  readonly footings = new Map<Profile, Footing>();
  readonly examiner: Examiner;
  readonly #options: ConformanceOptions & { readonly seed: number };
  readonly #timing: Timing;

  constructor(options: ConformanceOptions & { readonly seed: number }, device: Device, timing: Timing) {
    const { seed, signal, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
    this.examiner = new Examiner({ device, timing, timeoutMs, signal, resetCount: randomInt(0x80) }, seed);
    this.#options = options;
    this.#timing = timing;
  }

  async perform({ item, profiles }: Task): Promise<CaseResult> {
    const startMs = performance.now();
    const profile = item === START_UP ? profiles[0] : this.#cheapest(item, profiles);
    const id = `${item.name}@${profile.label}`;
    const { status, reason, failure } = await (item === START_UP
      ? this.#startUp(id, profile)
      : this.#examine(item, id, this.footings.get(profile)!));
    const { name, title, clause, row } = item;
    const { rerun, seed } = this.#options;
    const result: CaseResult = {
      ...{ id, name, sizes: profile.label, title, clause, row: row && referenceTo(row) },
      ...{ status, reason, failure },
      rerun: status === 'failed' || status === 'warning' ? rerun?.(id, seed) : undefined,
      durationMs: Math.round(performance.now() - startMs),
    };
    this.results.push(result);
    return result;
  }

  async #startUp(id: string, profile: Profile): Promise<Outcome> {
    let outcome: Outcome = { status: 'not run' };
    for (const setup of profile.setups) {
      outcome = await this.examiner.examine(START_UP, id, setup, {
        mayRefuseWatchdog: setup !== profile.setups.at(-1),
      });
      this.footings.set(profile, { setup, outcome });
      if (!outcome.unsupported) break;
    }
    this.#timing.calibrated ||= outcome.status !== 'not run';
    return outcome;
  }

  async #examine(item: Case, id: string, { setup, outcome }: Footing): Promise<Outcome> {
    const isLong = this.#options.quick === true && (item.cycles?.(setup) ?? 0) > QUICK_CYCLES;
    const reason =
      (outcome.status === 'not run' ? outcome.reason : undefined) ??
      item.obstacle?.(setup) ??
      (isLong ? 'it needs more than 2,000 cycles, and this is a quick run' : undefined);
    if (reason) return { status: 'not run', reason };
    // A property is tried in a connection that works.
    if (outcome.status === 'failed' && (!item.row || this.#options.port))
      return { status: 'not run', reason: 'the start-up fails at these sizes' };
    return this.examiner.examine(item, id, setup, { isThorough: this.#isFirstOfItsKind(setup) });
  }

  /** Whether the device took no earlier sizes at which the same rows can occur. */
  #isFirstOfItsKind(setup: Setup): boolean {
    const taken = [...this.footings.values()].filter(({ outcome }) => outcome.status !== 'not run');
    const alike = taken.filter((other) => isOctetByOctet(other.setup) === isOctetByOctet(setup));
    return alike[0].setup === setup && (taken[0].setup === setup || !isCostly(setup));
  }

  #cheapest(item: Case, profiles: readonly Profile[]): Profile {
    const cost = (profile: Profile): number => {
      const { setup, outcome } = this.footings.get(profile)!;
      const isUnfit = outcome.status === 'failed' || outcome.status === 'not run';
      if (isUnfit) return Number.MAX_VALUE;
      const octets = setup.outputSize + setup.inputSize;
      return (
        (item.obstacle?.(setup) ? 1e9 : 0) +
        (isCostly(setup) ? 1e6 : 0) +
        startUpCycles(setup) * (20 + octets)
      );
    };
    return profiles.reduce((best, profile) => (cost(profile) < cost(best) ? profile : best));
  }
}

function rowStatuses(role: ConformanceOptions['role'], results: readonly CaseResult[]): Report['rows'] {
  return TABLES[role].rows.map((row) => {
    const isThis = (other: CaseResult['row']): boolean =>
      other !== undefined && rowKey(other) === rowKey(row);
    const counts = countByStatus(results.filter((result) => isThis(result.row)));
    let status: Status = 'not run';
    if (results.some(({ failure }) => isThis(failure?.row))) status = 'failed';
    else if (counts.warning > 0) status = 'warning';
    else if (counts.passed > 0) status = 'passed';
    return { ...referenceTo(row), status };
  });
}

function notesOn(run: Run, timing: Timing, isLive: boolean): string[] {
  const setup = [...run.footings.values()].find(({ outcome }) => outcome.status !== 'not run')?.setup;
  if (!setup) return [];
  const { toleranceMs } = timing.waits(setup.watchdogMs);
  const notes = [
    `Timing tolerance: ${toleranceMs} ms either way, on a watchdog time of ${setup.watchdogMs} ms.`,
  ];
  if (timing.latencyMs > 0) notes.push(`The slowest answer took ${Math.ceil(timing.latencyMs)} ms.`);
  if (!run.examiner.showsSafeData) {
    const why = isLive ? 'A link does not show' : 'The adapter gives no "theirs", so it does not show';
    notes.push(`${why} the safe data that the device's application gets. Its zeroing was not checked.`);
  }
  return notes;
}

/** Tests a master or a slave against the state tables. Rejects only if the options are unusable. */
export async function runConformance(options: ConformanceOptions): Promise<Report> {
  const startMs = performance.now();
  const { role, adapter, quick = false, seed = randomInt(2 ** 32) } = options;
  const profiles = profilesOf(options);
  const tasks = tasksOf(options, profiles);
  const isLive = adapter === undefined;
  const timing = new Timing(isLive, options);
  const device = await openDevice(options, timing.waits(profiles[0].setups[0].watchdogMs));
  const run = new Run({ ...options, seed }, device, timing);
  try {
    for (const task of tasks) {
      const result = await run.perform(task);
      options.onResult?.(result, run.results.length, tasks.length);
    }
  } finally {
    await device.close();
  }

  const { results } = run;
  const counts = countByStatus(results);
  const isEmpty = counts['not run'] === results.length;
  // Such a case may have failed for a good reason, so the run cannot be said to have passed.
  const unjudged = results.find(({ reason }) => reason === STALLED);
  const problem =
    run.examiner.problem ??
    (unjudged && `${unjudged.id} could not be judged: ${STALLED}`) ??
    (isEmpty ? `no case could be run: ${results[0].reason}` : undefined);
  return {
    version: 1,
    disclaimer: DISCLAIMER,
    role,
    device: options.name ?? (typeof adapter === 'string' ? adapter : `the ${role}`),
    clock: isLive ? 'real' : 'virtual',
    quick,
    selection: options.cases,
    seed,
    verdict: counts.failed > 0 ? 'failed' : problem ? 'incomplete' : 'passed',
    problem,
    notes: notesOn(run, timing, isLive),
    counts,
    rows: rowStatuses(role, results),
    cases: results,
    durationMs: Math.round(performance.now() - startMs),
  };
}
