/* Plays the partner of an engine node and a model node at once, and compares the two after every event. */
import assert from 'node:assert/strict';
import { transition } from 'xstate';
import { calcCrc } from '../../models/calc-crc.js';
import { COMMANDS, decodeFrame, encodeFrame } from '../../models/frame.js';
import { masterMachine, slaveMachine } from '../../models/machine.js';
import { expectedChain } from '../../models/meanings/common.js';
import { masterTable } from '../../models/tables/master.js';
import { slaveTable } from '../../models/tables/slave.js';
import { rowKey } from '../../models/tables/table.js';
import { toHex } from '../../src/support/hex.js';
import { ownData, partnerData } from '../../src/support/safe-data.js';
import { ENGINE, MODELS } from './pair.js';

export const MACHINES = { master: masterMachine, slave: slaveMachine };
export const TABLES = { master: masterTable, slave: slaveTable };

const words = (...values) => values.flatMap((value) => [value & 0xff, value >> 8]);

/** What the master of `config` sends in Connection and Parameter. */
export const messagesOf = ({ connectionId, slaveAddress, watchdogMs, applicationParameters = [] }) => ({
  Connection: words(connectionId, slaveAddress),
  Parameter: [...words(2, watchdogMs, applicationParameters.length), ...applicationParameters],
});

const FOLLOWS = {
  Reset: 'Session',
  Session: 'Connection',
  Connection: 'Parameter',
  Parameter: 'ProcessData',
};

/** The command that a sound partner sends next. */
function rightCommand({ value: state, context: v }) {
  if (state === 'Data') return 'ProcessData';
  return v.role === 'master' || (state !== 'Reset' && v.bytesToBeSent > 0) ? state : FOLLOWS[state];
}

/**
 * The frame that a sound partner would send to a model in `snapshot`, but for what `move` changes:
 * `command` (a name or an octet), `connId`, `data` (the start of the safe data), `spoil` (the index of a data
 * octet to change), `chain` (changes to the CRC's hidden inputs) and `wrongCrc` (the index of a CRC).
 */
export function frameFor(snapshot, config, move = {}) {
  const { value: state, context: v } = snapshot;
  const name = move.command ?? rightCommand(snapshot);
  const safeData = new Uint8Array(v.role === 'master' ? config.inputSize : config.outputSize);
  const message = messagesOf(config)[name];
  if (message && v.role === 'master') safeData.set(decodeFrame(v.pdu).safeData.subarray(0, v.partSize));
  else if (message)
    safeData.set(message.slice(name === state ? message.length - v.bytesToBeSent : 0).slice(0, v.partSize));
  else if (name !== 'Reset') safeData.forEach((_, i) => (safeData[i] = 17 * i + 1 + v.lastCrc));
  if (move.data) safeData.set(move.data.slice(0, safeData.length));
  if (move.spoil !== undefined) safeData[move.spoil % safeData.length] ^= 0x40;

  const connId = move.connId ?? (name === 'Reset' || name === 'Session' ? 0 : config.connectionId);
  const content = { command: COMMANDS[name] ?? name, safeData, connId };
  const { crcs } = calcCrc(content, { ...expectedChain(v, state !== 'Reset'), ...move.chain });
  if (move.wrongCrc !== undefined) crcs[move.wrongCrc % crcs.length] ^= 1 << (move.wrongCrc % 16);
  return { ...content, crcs };
}

export const NEW_CHAIN = { lastCrc: 0, seqNo: 1, bNew: false };

/** Finds x with f(x) = target, for an f that is linear in the bits of x but for a constant, as a CRC is. */
function solve(f, target, bits) {
  const constant = f(0);
  const basis = Array.from({ length: bits }, (_, bit) => f(1 << bit) ^ constant);
  // In the order of a Gray code, each candidate is one XOR away from the last.
  for (let i = 1, x = 0, value = constant; ; i++) {
    if (value === target) return x;
    if (i === 1 << bits) return undefined;
    const bit = 31 - Math.clz32(i & -i);
    x ^= 1 << bit;
    value ^= basis[bit];
  }
}

const observe = (node, row) => ({
  row,
  state: node.state,
  pdu: toHex(node.pdu),
  theirs: toHex(partnerData(node)),
  valid: node.valid,
  dataCommand: node.dataCommand,
  deadlineMs: node.deadlineMs,
  lastFault: node.lastFault,
  wrongLength: [node.wrongLengthCount, node.lastWrongLength],
});

export class Duel {
  now = 0;
  sessionId = 0x1234;
  verdict = 0;
  /** The rows taken, by `rowKey`. */
  rows = new Set();
  skips = { sending: 0, receiving: 0 };

  constructor(role, config, engine = ENGINE) {
    this.role = role;
    this.config = config;
    const options = {
      ...config,
      applicationParameterSize: config.applicationParameters?.length,
      sessionId: () => this.sessionId,
      verifyParameters: () => this.verdict,
    };
    const inspect = (event) => {
      if (event.type === '@xstate.snapshot') ({ snapshot: this.snapshot, event: this.event } = event);
    };
    const name = role === 'master' ? 'Master' : 'Slave';
    this.engine = new engine[name](options);
    this.model = new MODELS[name]({ ...options, inspect });
  }

  /** The sequence numbers that the next PDUs start from. */
  get seqNos() {
    const { masterSeqNo, slaveSeqNo } = this.snapshot.context;
    const [sending, receiving] =
      this.role === 'master' ? [masterSeqNo, slaveSeqNo] : [slaveSeqNo, masterSeqNo];
    return { sending, receiving };
  }

  do(event) {
    const { state } = this.model;
    const before = this.seqNos;
    const row = event(this.model);
    assert.deepEqual(observe(this.engine, event(this.engine)), observe(this.model, row));
    if (row === undefined) return row;
    this.rows.add(rowKey({ state, event: this.event.type, name: row }));
    for (const [direction, seqNo] of Object.entries(this.seqNos)) {
      if (/_OK|STAY1/.test(row) && state !== 'Reset' && seqNo === ((before[direction] + 1) % 65535) + 1)
        this.skips[direction]++;
    }
    return row;
  }

  reset() {
    return this.do((node) => node.reset(this.now));
  }

  command(command) {
    return this.do((node) => node.setDataCommand(command));
  }

  write(octets) {
    for (const node of [this.engine, this.model])
      ownData(node).forEach((_, i, own) => (own[i] = octets[i % octets.length]));
  }

  cycle(received) {
    return this.do((node) => node.cycle(received, this.now));
  }

  send(move) {
    return this.cycle(encodeFrame(frameFor(this.snapshot, this.config, move)));
  }

  /** Lets time pass until `offset` after the deadline. */
  waitForDeadline(offset = 0) {
    if (this.model.deadlineMs < Infinity) this.now = Math.max(this.now, this.model.deadlineMs + offset);
  }

  /** Data for the next frame that gives it the CRC_0 of the last, so that it must skip a sequence number. */
  dataThatSkipsReceiving(move = { chain: { bNew: false } }) {
    const crc0 = (word) => frameFor(this.snapshot, this.config, { ...move, data: words(word) }).crcs[0];
    return this.#solveForData(crc0, expectedChain(this.snapshot.context).oldCrc);
  }

  /** Data for the next frame that makes the node's answer skip a sequence number. */
  dataThatSkipsSending() {
    const crc0 = (word) => {
      const frame = frameFor(this.snapshot, this.config, { data: words(word) });
      const event = { type: 'FrameReceived', frame, ownData: ownData(this.model), nowMs: this.now };
      return decodeFrame(transition(MACHINES[this.role], this.snapshot, event)[0].context.pdu).crcs[0];
    };
    return this.#solveForData(crc0, decodeFrame(this.model.pdu).crcs[0]);
  }

  /** Sets the node's own data so that its answer to `move` skips a sequence number. */
  writeToSkipSending(move) {
    const [lastCrc] = frameFor(this.snapshot, this.config, move).crcs;
    const crc0 = (word) => {
      const safeData = Uint8Array.from(words(word).slice(0, ownData(this.model).length));
      const content = { command: COMMANDS.ProcessData, safeData, connId: this.config.connectionId };
      return calcCrc(content, { lastCrc, seqNo: this.seqNos.sending, bNew: false }).crcs[0];
    };
    const word = solve(crc0, decodeFrame(this.model.pdu).crcs[0], 16);
    if (word !== undefined) this.write(words(word));
  }

  /** The session ID that gives a master's first Session PDU the CRC_0 zero. */
  sessionIdWithCrcZero() {
    const content = (id) => ({ command: COMMANDS.Session, safeData: Uint8Array.from(words(id)), connId: 0 });
    return solve((id) => calcCrc(content(id), NEW_CHAIN).crcs[0], 0, 16);
  }

  #solveForData(crc0, target) {
    const word = solve(crc0, target, Math.min(16, 8 * partnerData(this.model).length));
    return word === undefined ? undefined : words(word);
  }
}
