import type { Fault, Role, RowName, SafetyNode, State } from '../fsoe/index.js';
import { mustBe } from '../support/error.js';
import { describeFault } from '../support/fault-words.js';
import { ownData, partnerData, partnerOf } from '../support/safe-data.js';
import type { PduPort } from '../transports/port.js';
import { FaultLog } from './fault-log.js';
import type { ScanContext } from './scan-context.js';
import type { SignalSource, SignalView, ViewMaker } from './signals/view.js';
import type { Connection, ConnectionCounters, HostEvent, Phase } from './types.js';

/** A start-up that has not got past Session after this time is reported. */
const STARTUP_PATIENCE_MS = 2000;

/** The rows that accept a PDU of the Data state. A master is in Data before its parameters are accepted. */
const DATA_ROWS: ReadonlySet<RowName | undefined> = new Set(['DATA_OK1', 'DATA_OK2', 'PARA_OK1', 'PARA_OK2']);

export interface ConnectionParts {
  readonly name: string;
  readonly node: SafetyNode;
  readonly port: Pick<PduPort, 'receive' | 'send'>;
  readonly context: ScanContext;
  readonly autoRestart: boolean;
  readonly outputs: ViewMaker;
  readonly inputs: ViewMaker;
}

/** A node, its port and its signals, and the latch that keeps them safe after a fault. */
export class HostedConnection implements Connection, SignalSource {
  readonly #node: SafetyNode;
  readonly #pdu: Uint8Array;
  readonly #port: ConnectionParts['port'];
  readonly #context: ScanContext;
  #phase: Phase = 'starting';
  /** Whether it is running, and the partner's last PDU was ProcessData. */
  #flowing = false;

  readonly #name: string;
  readonly #outputs: SignalView;
  readonly #inputs: SignalView;
  readonly #autoRestart: boolean;
  #fault: Fault | undefined;
  #seenFault: Fault | undefined;
  /** Most connections never need one. */
  #log: FaultLog | undefined;
  /** When to report that the first start-up gets nowhere. */
  #patientUntilMs: number | undefined;

  constructor({ name, node, port, context, autoRestart, outputs, inputs }: ConnectionParts) {
    this.#name = name;
    this.#node = node;
    this.#pdu = node.pdu;
    this.#port = port;
    this.#context = context;
    this.#autoRestart = autoRestart;
    this.#outputs = outputs(this, node.outputs);
    this.#inputs = inputs(this, node.inputs);
  }

  get name(): string {
    return this.#name;
  }
  get role(): Role {
    return this.#node.role;
  }
  get state(): State {
    return this.#node.state;
  }
  get phase(): Phase {
    return this.#phase;
  }
  get outputs(): SignalView {
    return this.#outputs;
  }
  get inputs(): SignalView {
    return this.#inputs;
  }
  get valid(): boolean {
    return this.#flowing && this.#context.isBefore(this.#node.deadlineMs);
  }
  get partnerIsValid(): boolean {
    return this.#node.valid && this.#context.isBefore(this.#node.deadlineMs);
  }
  get inLogic(): boolean {
    return this.#context.inLogic;
  }
  get fault(): Fault | undefined {
    return this.#fault;
  }
  get counters(): ConnectionCounters {
    return (this.#log ?? new FaultLog()).counters(this.#node.wrongLengthCount);
  }

  acknowledge(): boolean {
    const context = this.#context;
    const possible = !context.halted && context.isBefore(this.#node.deadlineMs);
    if (possible && this.#phase === 'ready') this.#run('is acknowledged, and runs');
    return possible && this.#phase === 'running';
  }

  readData(): Uint8Array {
    const data = partnerData(this.#node);
    return this.valid ? data.slice() : new Uint8Array(data.length);
  }

  writeData(data: Uint8Array): void {
    const own = ownData(this.#node);
    if (!(data instanceof Uint8Array) || data.length !== own.length) {
      throw mustBe(
        'INVALID_VALUE',
        `the data of ${this.#name}`,
        `a Uint8Array of ${own.length} octets`,
        data,
      );
    }
    own.set(data);
  }

  // The rest is for the host.

  /** Takes the partner's PDU, upon which the node makes its next. */
  receive(nowMs: number): void {
    try {
      const row = this.#node.cycle(this.#port.receive(nowMs), nowMs);
      if (!this.#flowing || (row !== undefined && row !== 'DATA_OK1')) this.#follow(row);
    } catch (cause) {
      this.fail(cause);
    }
  }

  send(nowMs: number): void {
    try {
      this.#port.send(this.#pdu, nowMs);
    } catch (cause) {
      if (this.#phase !== 'stopped') this.fail(cause);
    }
  }

  /** Resets the connection for an error of this end's. */
  fail(cause: unknown): void {
    const { role: by, state } = this.#node;
    const atMs = this.#context.nowMs;
    const row = this.#node.reset(atMs);
    this.#seenFault = this.#node.lastFault;
    this.#onReset({ by, code: 0, name: 'LOCAL_RESET', state, row, atMs, cause });
  }

  /** Makes a Reset the last PDU. */
  stop(): void {
    this.#node.reset(this.#context.nowMs);
    this.#phase = 'stopped';
    this.#flowing = false;
    this.clearOwnData();
  }

  clearOwnData(): void {
    ownData(this.#node).fill(0);
  }

  #follow(row: RowName | undefined): void {
    const node = this.#node;
    const fault = node.lastFault;
    if (fault && fault !== this.#seenFault) {
      this.#seenFault = fault;
      this.#onReset(fault);
    } else if (this.#phase === 'running') {
      this.#notePartnerCommand();
    } else if (this.#phase !== 'ready' && DATA_ROWS.has(row)) {
      this.#onStanding();
    } else if (this.#phase === 'ready' && this.#autoRestart && !this.#context.halted) {
      this.#run('runs again');
    }
    if (this.#phase === 'starting') this.#watchStartup();
  }

  #onReset(fault: Fault): void {
    const verdict = (this.#log ??= new FaultLog()).add(fault);
    if (verdict === 'quiet') return;
    if (verdict === 'fault') {
      this.#phase = 'faulted';
      this.#flowing = false;
      this.#fault ??= fault;
      // What was asked for before the fault must be asked for again.
      this.clearOwnData();
    }
    this.#tell(
      verdict,
      `${verdict === 'fault' ? 'is safe' : 'cannot restart'}: ${describeFault(fault)}`,
      fault,
    );
  }

  #onStanding(): void {
    this.#log?.endChain();
    if (this.#phase === 'starting') return this.#run('runs');
    if (this.#autoRestart && !this.#context.halted) return this.#run('runs again');
    this.#phase = 'ready';
    this.#tell('ready', 'is connected again, and stays safe until it is acknowledged', this.#fault);
  }

  /** Ruling 13: every reset has set FailSafeData, and it is the application that enables ProcessData. */
  #run(words: string): void {
    this.#node.setDataCommand('ProcessData');
    this.#phase = 'running';
    this.#fault = undefined;
    this.#tell('running', words);
    this.#notePartnerCommand();
  }

  #notePartnerCommand(): void {
    const { valid, role } = this.#node;
    if (valid === this.#flowing) return;
    this.#flowing = valid;
    if (valid) this.#tell('valid', `gets ProcessData from the ${partnerOf(role)}`);
    else this.#tell('invalid', `gets FailSafeData from the ${partnerOf(role)}, which reads as zeros`);
  }

  #watchStartup(): void {
    const { nowMs } = this.#context;
    const { state, role, lastFault, lastWrongLength } = this.#node;
    this.#patientUntilMs ??= nowMs + STARTUP_PATIENCE_MS;
    if (nowMs < this.#patientUntilMs || (state !== 'Reset' && state !== 'Session')) return;
    this.#patientUntilMs = Infinity;

    let why = `nothing usable comes from the ${partnerOf(role)}`;
    if (lastWrongLength !== undefined)
      why = `a PDU of ${lastWrongLength} octets came; check the sizes at both ends`;
    else if (lastFault && lastFault.name !== 'WD_EXPIRED') why = `last, ${describeFault(lastFault)}`;
    this.#tell('waiting', `is still starting: ${why}`, lastFault);
  }

  #tell(type: HostEvent['type'], words: string, fault?: Fault): void {
    const { events, nowMs } = this.#context;
    events.push({ type, connection: this.#name, atMs: nowMs, message: `${this.#name} ${words}`, fault });
  }
}
