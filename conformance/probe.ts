/* What a case can do to a device. Every step is checked against the tables, and a wrong one ends the case. */
import { encodeFrame, frameLength, type Frame } from '../models/frame.js';
import { STATES, type Row } from '../models/tables/table.js';
import type { DataCommand, State } from './terms.js';
import { sameOctets } from '../src/support/octets.js';
import type { Random } from '../src/support/random.js';
import type { Controls } from './devices/device.js';
import { describePdu } from './diagnose.js';
import { Judge, type Rig } from './judge.js';
import { advance, frameEvent, type Model } from './oracle.js';
import { Partner, nonZeroOctets, seal, type Lie } from './partner.js';
import { powerOn, synchronise } from './power-on.js';
import { receivedSize, startUpCycles, type Setup } from './setup.js';

/**
 * Where in a state. `first` is on entering it. `last` is with all its octets sent; in Reset it is after a fault,
 * and in Data after an exchange of ProcessData.
 */
export type Position = 'first' | 'last';

/** How far from its time the watchdog expired: below 0 is early. */
export type WatchdogErrorMs = number;

const rounded = (ms: number): number => Math.round(ms * 10) / 10;

export class Probe {
  readonly judge: Judge;
  readonly random: Random;
  /** The connection that the case is for. */
  readonly setup: Setup;
  partner: Partner;
  /** The row under test, once the device has taken it: it answers for what goes wrong later. */
  suspect: Row | undefined;
  warning: string | undefined;
  /** The last PDU that the device was sent (ruling 7). */
  #lastSent: Uint8Array = new Uint8Array();

  constructor(rig: Rig, setup: Setup, random: Random) {
    this.judge = new Judge(rig, setup);
    this.random = random;
    this.setup = setup;
    this.partner = new Partner(setup, random);
  }

  get model(): Model {
    return this.judge.model;
  }

  get isLive(): boolean {
    return this.judge.rig.device.controls === undefined;
  }

  /** Starts afresh. A live master is then in Session, as is one that waits to be spoken to; others are in Reset. */
  async open(changes: Partial<Setup> = {}, lie?: Lie): Promise<void> {
    const { judge } = this;
    const { controls } = judge.rig.device;
    this.suspect = undefined;
    this.tell(changes, lie);
    this.#writeOwnData();
    await (controls ? powerOn(judge, this.partner, controls) : synchronise(judge, this.partner));
    this.#lastSent = judge.wire.rx ?? new Uint8Array(frameLength(receivedSize(this.setup)));
  }

  /** Changes what the runner, as a master, tells a slave from now on. */
  tell(changes: Partial<Setup>, lie?: Lie): void {
    this.judge.setup = { ...this.setup, ...changes };
    this.partner = new Partner(this.judge.setup, this.random, lie);
  }

  /** Sends a PDU and checks the answer. Gives the row, or undefined if the PDU is no new one. */
  async send(frame: Frame, { optional = false, keepOwnData = false } = {}): Promise<Row | undefined> {
    const { judge } = this;
    const { wire } = judge;
    const pdu = encodeFrame(frame);
    const fromMs = judge.nextMs;
    if (sameOctets(pdu, this.#lastSent)) {
      wire.rx = pdu;
      wire.note(fromMs, 'not new, so no row', pdu);
      await this.hold(0);
      return undefined;
    }
    if (!keepOwnData) this.#writeOwnData();
    const event = frameEvent(frame, fromMs, wire.mine);
    const row = judge.begin(event);
    wire.rx = this.#lastSent = pdu;
    wire.note(fromMs, row.name, pdu);
    return (await judge.awaitAnswer(event, fromMs, await judge.look(), optional)) ? row : undefined;
  }

  /** Sends Reset, with an error code if that is what it takes to be a new PDU. */
  sendReset(): Promise<Row | undefined> {
    const plain = this.partner.reset(0);
    return this.send(sameOctets(encodeFrame(plain), this.#lastSent) ? this.partner.reset(1) : plain);
  }

  /** Sends what a faultless partner would. */
  async step(count = 1): Promise<void> {
    for (let i = 0; i < count; i++) {
      const isReset = this.partner.nextCommand(this.model) === 'Reset';
      await (isReset ? this.sendReset() : this.send(this.partner.next(this.model)));
    }
  }

  /** Takes the device to `state` by the shortest way. */
  async reach(state: State, position: Position = 'last'): Promise<void> {
    if (state === 'Reset') return this.#reachReset(position);
    if (STATES.indexOf(this.model.state) > STATES.indexOf(state)) await this.sendReset();
    const isDone = (): boolean =>
      this.model.state === state && (position === 'first' || this.model.variables.bytesToBeSent === 0);
    for (let steps = 0; !isDone(); steps++) {
      if (steps > 3 * startUpCycles(this.setup)) this.notRun(`the device cannot be brought to ${state}`);
      await this.step();
    }
    if (state === 'Data' && position === 'last') await this.step();
  }

  async #reachReset(position: Position): Promise<void> {
    if (position === 'first' && this.model.state === 'Reset') return;
    await this.reach('Session');
    // The error code is one that no row of the Reset state sends, so that each of them shows in the PDU.
    const content = { ...this.partner.content(this.model, 'Connection'), connId: 0 };
    await this.send(seal(content, this.partner.chain(this.model, 'Connection')));
  }

  /** The event Reset Connection. */
  async reset(): Promise<Row> {
    const { judge } = this;
    const controls = this.#controls();
    const event = { type: 'ResetConnection', nowMs: judge.nextMs } as const;
    const row = judge.begin(event);
    judge.wire.note(event.nowMs, `Reset Connection: ${row.name}`);
    const sight = await controls.reset(event.nowMs);
    if ('unsupported' in sight) this.notRun(`the device says "${sight.unsupported}"`);
    await judge.awaitAnswer(event, event.nowMs, judge.wire.see(sight));
    return row;
  }

  /** The event Set Data Command, which must change nothing until the next PDU is due. */
  async command(dataCmd: DataCommand, { check = true } = {}): Promise<Row> {
    const { judge } = this;
    const controls = this.#controls();
    const event = { type: 'SetDataCommand', dataCmd } as const;
    const row = judge.begin(event);
    judge.wire.note(judge.rig.device.now(), `Set Data Command ${dataCmd}: ${row.name}`);
    const refusal = await controls.command(dataCmd);
    if (refusal) this.notRun(`the device says "${refusal.unsupported}"`);
    judge.model = advance(judge.model, event);
    if (check || judge.waits.settleMs > 0) await this.hold(0);

    return row;
  }

  /** Asks for ProcessData, where the runner can. */
  async enable(): Promise<void> {
    if (!this.isLive) await this.command('ProcessData', { check: false });
  }

  /** Sends nothing new for `ms`, or for as long as it takes the device to react: it must not. */
  async hold(ms: number): Promise<void> {
    const { judge } = this;
    const { sight } = judge.wire;
    const untilMs = judge.nextMs + Math.max(ms, judge.waits.settleMs);
    if (!(await this.#changesBefore(untilMs))) return;
    const { tx, atMs } = judge.wire.sight;
    judge.fail(
      `nothing called for a new PDU, but ${describePdu(tx!)} came after ${rounded(atMs - sight.atMs)} ms`,
      'a watchdog that runs when it should not or expires early, or an old PDU taken for a new one',
      judge.model,
    );
  }

  /** Uses up a part of the watchdog time, so that it will show whether the next row restarts the watchdog. */
  async dawdle(): Promise<void> {
    const { deadline, setup, rig } = this.judge;
    if (deadline)
      await this.hold(Math.floor(deadline.earliestMs - 0.6 * setup.watchdogMs - rig.device.now()));
  }

  /** Lets the watchdog expire, or shows that it is not running. */
  async outwait(): Promise<void> {
    if (this.judge.deadline) await this.expire();
    else await this.hold(Math.ceil(1.1 * this.judge.setup.watchdogMs + this.judge.waits.toleranceMs));
  }

  /** Sends nothing new until the watchdog expires, which must be in time. */
  async expire(): Promise<WatchdogErrorMs> {
    const { judge } = this;
    const { wire } = judge;
    const { earliestMs, latestMs } = judge.deadline!;
    const { cycleMs, toleranceMs, lagMs } = judge.waits;
    const { watchdogMs } = judge.setup;
    const event = { type: 'WatchdogExpired', nowMs: earliestMs } as const;
    wire.note(judge.rig.device.now(), `nothing new for ${watchdogMs} ms: ${judge.begin(event).name}`);
    const after = advance(judge.model, event);

    let changed = await this.#changesBefore(earliestMs - toleranceMs - cycleMs);
    if (!changed && judge.nextMs < earliestMs) changed = await wire.look(earliestMs - cycleMs);
    while (!changed && wire.sight.atMs < latestMs + toleranceMs + lagMs) {
      judge.checkMeanwhile(after);
      // Far from its time, a watchdog that is late need not be looked at in every cycle.
      const isFar = lagMs === 0 && wire.sight.atMs > latestMs + 20 * cycleMs;
      changed = await (isFar ? wire.look(latestMs + toleranceMs) : judge.look());
    }

    const { atMs } = wire.sight;
    const elapsed = `${rounded(atMs - earliestMs + watchdogMs)} ms`;
    const allowed = `${watchdogMs} ms, give or take ${rounded(toleranceMs)}`;
    if (!changed) {
      const cause = 'the watchdog is late, was not started, or is restarted by something that must not';
      judge.fail(`the watchdog had not expired after ${elapsed}; its time is ${allowed}`, cause, after);
    }
    if (atMs < earliestMs - toleranceMs) {
      const cause = 'the watchdog is early, or the last row did not restart it';
      const message = `${describePdu(wire.sight.tx!)} came within ${elapsed}; the watchdog time is ${allowed}`;
      judge.fail(message, cause, judge.model);
    }
    const isPrompt = lagMs === 0 && !this.isLive;
    await judge.conclude(event, isPrompt ? atMs : earliestMs - toleranceMs, true);
    return atMs < earliestMs ? atMs - earliestMs : Math.max(0, atMs - latestMs - lagMs);
  }

  notRun(reason: string): never {
    this.judge.end({ kind: 'not run', reason });
  }

  /** Gives up this try: the random values of this start-up do not allow what the case is after. */
  tryAgain(reason: string): never {
    this.judge.end({ kind: 'coincidence', reason });
  }

  /** Virtual time leaps ahead, and then runs cycles enough for a slow device to show what it did. */
  async #changesBefore(untilMs: number): Promise<boolean> {
    const { judge } = this;
    const { settleMs, cycleMs } = judge.waits;
    const leapMs = untilMs - settleMs;
    let changed = leapMs > judge.nextMs + cycleMs ? await judge.wire.look(leapMs) : await judge.look();
    for (; !changed; changed = await judge.look()) {
      judge.checkMeanwhile(judge.model);
      if (judge.wire.sight.atMs >= untilMs) return false;
    }
    return true;
  }

  #writeOwnData(): void {
    this.judge.wire.mine = nonZeroOctets(this.random, this.model.variables.ownSize);
  }

  #controls(): Controls {
    return (
      this.judge.rig.device.controls ??
      this.notRun("the device's local interface cannot be reached over a link")
    );
  }
}
