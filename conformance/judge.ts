/* Holds a device to the tables, one row at a time, and ends the case when they part. */
import { calcCrc } from '../models/calc-crc.js';
import { COMMANDS, decodeFrame, type Frame } from '../models/frame.js';
import { codeOf, expectedChain, type ModelEvent } from '../models/meanings/common.js';
import type { Row } from '../models/tables/table.js';
import { FsoeError } from '../src/support/error.js';
import { sameOctets } from '../src/support/octets.js';
import type { Device } from './devices/device.js';
import { compareFields, describePdu, expectedTheirs, likelyCause, silenceCause } from './diagnose.js';
import { drawsSessionId, poweredOn, rowsFor, take, type Model } from './oracle.js';
import type { Failure } from './report.js';
import { receivedSize, type Setup } from './setup.js';
import type { Timing, Waits } from './timing.js';
import { Wire } from './wire.js';

/** What every case of a run shares. */
export interface Rig {
  readonly device: Device;
  readonly timing: Timing;
  /** How long a live device may take to show up. */
  readonly timeoutMs: number;
  readonly signal?: AbortSignal;
  /** How often a live device has been reset to start a case. */
  resetCount: number;
}

export interface Mismatch extends Omit<Failure, 'row' | 'shownAt'> {
  readonly row: Row;
}

/** Why a case ended early. After a `coincidence` it is worth another try. */
export type Ending =
  | { readonly kind: 'mismatch'; readonly mismatch: Mismatch }
  | { readonly kind: 'unsupported' | 'not run' | 'coincidence'; readonly reason: string };

/** When something happened in the device, as closely as can be told from outside. */
export interface Span {
  readonly earliestMs: number;
  readonly latestMs: number;
}

export class Judge {
  readonly rig: Rig;
  readonly wire: Wire;
  setup: Setup;
  model: Model;
  /** The row that the device is taking, or took last. */
  row: Row;

  ending: Ending | undefined;
  /** When the watchdog must expire, if it is running. */
  deadline: Span | undefined;
  /** Whether a slave may refuse the watchdog time as outside its range. */
  mayRefuseWatchdog = false;

  constructor(rig: Rig, setup: Setup) {
    this.rig = rig;
    this.wire = new Wire(rig.device, rig.signal);
    this.setup = setup;
    this.model = poweredOn(setup, 0);
    [this.row] = rowsFor(this.model, { type: 'ResetConnection', nowMs: 0 });
  }

  get waits(): Waits {
    return this.rig.timing.waits(this.setup.watchdogMs);
  }

  /** The time of the next cycle. */
  get nextMs(): number {
    const { device } = this.rig;
    return device.now() + (device.controls ? this.waits.cycleMs : 0);
  }

  end(ending: Ending): never {
    this.ending = ending;
    throw new FsoeError('DEVICE_ERROR', ending.kind === 'mismatch' ? ending.mismatch.message : ending.reason);
  }

  /** Ends the case on the current row, with the device's last sight beside `expected`, if given. */
  fail(message: string, likelyCause?: string, expected?: Model): never {
    const { sight, history } = this.wire;
    const fields = expected ? compareFields(expected, sight, receivedSize(this.setup)) : [];
    this.end({ kind: 'mismatch', mismatch: { row: this.row, message, likelyCause, fields, history } });
  }

  /** Runs the next cycle, and says whether the device's PDU changed. */
  look(): Promise<boolean> {
    return this.wire.look(this.rig.device.now() + this.waits.cycleMs);
  }

  /** Names the row that `event` calls for, and ends the case if the answer would prove nothing. */
  begin(event: ModelEvent): Row {
    const rows = rowsFor(this.model, event);
    [this.row] = rows;
    if (rows.length > 1) this.end({ kind: 'coincidence', reason: 'a PDU fits two rows (ruling 3)' });
    if (event.type === 'FrameReceived' && skipsInFirstAnswer(this.model, event.frame))
      this.end({ kind: 'coincidence', reason: "a slave's first Session PDU has the CRC_0 of 0" });
    const { toleranceMs, settleMs } = this.waits;
    const spareMs = (this.deadline?.earliestMs ?? Infinity) - toleranceMs - settleMs - this.nextMs;
    if (event.type !== 'WatchdogExpired' && spareMs <= 0)
      this.end({ kind: 'coincidence', reason: 'the watchdog time is too short for the pace of this device' });
    return this.row;
  }

  /**
   * Waits for the answer to the row that was begun at `fromMs`, and checks it. `changed` says whether the first
   * cycle brought it already. If the answer is `optional` and does not come, the model stays and this is false.
   */
  async awaitAnswer(event: ModelEvent, fromMs: number, changed: boolean, optional = false): Promise<boolean> {
    const { wire, row } = this;
    if (!changed) {
      const after = this.#predict(event);
      const { patienceMs, settleMs } = this.waits;
      // A new session ID may repeat the old one, but only time can tell that from a slow answer.
      const silenceMs = drawsSessionId(row) ? Math.max(patienceMs / 2, settleMs) : settleMs;
      const untilMs =
        fromMs + (sameOctets(after.variables.pdu, wire.sight.tx ?? []) ? silenceMs : patienceMs);
      while (!changed && wire.sight.atMs < untilMs) {
        this.checkMeanwhile(after);
        changed = await this.look();
      }
      if (!changed && optional) return false;
    }
    if (changed) this.rig.timing.noteLatency(wire.sight.atMs - fromMs);
    await this.conclude(event, fromMs, changed);
    return true;
  }

  /** Checks that the device has taken the row, at `fromMs` or later, and moves the model on. */
  async conclude(event: ModelEvent, fromMs: number, changed: boolean): Promise<void> {
    const { wire, row, model: before } = this;
    const after = this.#predict(event);
    const { tx, atMs } = wire.sight;
    if (!tx || !sameOctets(tx, after.variables.pdu)) {
      const expected = describePdu(after.variables.pdu);
      const transition = {
        row,
        before,
        after,
        frame: event.type === 'FrameReceived' ? event.frame : undefined,
      };
      if (!tx || !changed)
        this.fail(`expected ${expected}, but no new PDU came`, silenceCause(transition), after);
      if (this.#refusesWatchdog(tx)) {
        const reason = `the slave refuses a watchdog time of ${this.setup.watchdogMs} ms`;
        this.end({ kind: 'unsupported', reason });
      }
      const received = describePdu(tx);
      this.fail(
        expected === received ? `the ${expected} PDU is wrong` : `expected ${expected}, received ${received}`,
        likelyCause(transition, tx),
        after,
      );
    }
    await this.#awaitApplicationSide(after);
    this.adopt(after, { earliestMs: fromMs, latestMs: atMs });
  }

  /** Moves the model on by the current row, which the device took within `span`. */
  adopt(after: Model, { earliestMs, latestMs }: Span): void {
    const { watchdogMs } = this.setup;
    this.model = after;
    if (after.variables.deadlineMs === Infinity) this.deadline = undefined;
    else if (this.row.actions.includes('startWatchdog'))
      this.deadline = { earliestMs: earliestMs + watchdogMs, latestMs: latestMs + watchdogMs };
  }

  /** While its PDU stands, a device's application may see what held before the row or what holds after it. */
  checkMeanwhile(after: Model): void {
    if (!this.#agrees(this.model) && !this.#agrees(after)) this.#failOnApplicationSide(after);
  }

  #predict(event: ModelEvent): Model {
    const { tx } = this.wire.sight;
    const shown = tx?.length === this.model.variables.pdu.length ? decodeFrame(tx) : undefined;
    if (this.rig.device.controls || !shown || event.type !== 'FrameReceived')
      return take(this.model, this.row, event, shown);
    return take(withDataCommandOf(shown, this.model), this.row, { ...event, ownData: shown.safeData }, shown);
  }

  #agrees(model: Model): boolean {
    const { tx, theirs, state } = this.wire.sight;
    if (theirs && !sameOctets(theirs, expectedTheirs(model, receivedSize(this.setup)))) return false;
    return state === undefined || !tx || state.toLowerCase() === model.state.toLowerCase();
  }

  /** A device that is slow with its PDUs may be as slow with its safe data and its state. */
  async #awaitApplicationSide(after: Model): Promise<void> {
    const { timing } = this.rig;
    const fromMs = this.wire.sight.atMs;
    const untilMs = fromMs + (timing.calibrated ? this.waits.settleMs : this.waits.patienceMs);
    while (!this.#agrees(after)) {
      if (this.wire.sight.atMs >= untilMs || (await this.look())) this.#failOnApplicationSide(after);
    }
    timing.noteLatency(this.wire.sight.atMs - fromMs);
  }

  #failOnApplicationSide(after: Model): never {
    const { theirs, state } = this.wire.sight;
    const expected = expectedTheirs(after, receivedSize(this.setup));
    if (!theirs || sameOctets(theirs, expected))
      this.fail(`the device says that it is in ${state}, not in ${after.state}`, undefined, after);
    if (after.variables.partnerData)
      this.fail('the application does not get the safe data that was sent', undefined, after);
    const cause = 'the safe data must be zero unless the last PDU was valid ProcessData';
    this.fail('the application gets safe data that is not valid', cause, after);
  }

  #refusesWatchdog(tx: Uint8Array): boolean {
    const isRefusal = tx[0] === COMMANDS.Reset && tx[1] === codeOf('INVALID_COMPARA');
    return this.mayRefuseWatchdog && isRefusal && this.row.actions.includes('storeWatchdog');
  }
}

/** The master's table expects a skip here that the slave's table does not make, so neither is demanded. */
function skipsInFirstAnswer({ state, variables }: Model, frame: Frame): boolean {
  if (variables.role !== 'master' || state !== 'Session' || variables.slaveSeqNo !== 1) return false;
  return calcCrc(frame, expectedChain(variables, false)).crcs[0] === 0;
}

/** A live device's application chooses its DataCommand, unseen. */
function withDataCommandOf({ command }: Frame, { state, variables }: Model): Model {
  const dataCommand = command === COMMANDS.ProcessData ? 'ProcessData' : 'FailSafeData';
  return { state, variables: { ...variables, dataCommand } };
}
