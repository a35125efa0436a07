/* The variables, checks and actions that the master's and the slave's table have in common. */
import type { DataCommand, NodeOptions, Role, RowName } from '../../src/fsoe/types.js';
import { mustBe } from '../../src/support/error.js';
import { sameOctets } from '../../src/support/octets.js';
import { randomSessionId } from '../../src/support/random.js';
import { calcCrc, lowThenHigh, type Chain } from '../calc-crc.js';
import { COMMANDS, ERROR_CODES, encodeFrame, frameLength, type CommandName, type Frame } from '../frame.js';
import { isWord } from '../options.js';
import type { CommandCheck, Reason, SendReset } from '../tables/table.js';

/** ETG.5100 tables 30 and 35. Time is part of the event, and so is the safe data that the application offers. */
export interface FrameReceived {
  readonly type: 'FrameReceived';
  readonly frame: Frame;
  readonly ownData: Uint8Array;
  readonly nowMs: number;
}

export type ModelEvent =
  | FrameReceived
  | { readonly type: 'WatchdogExpired'; readonly nowMs: number }
  | { readonly type: 'ResetConnection'; readonly nowMs: number }
  | { readonly type: 'SetDataCommand'; readonly dataCmd: DataCommand };

/** What the meanings may read of an event. A table uses a name only under an event that has its fields. */
export type EventFields = Omit<FrameReceived, 'type'> & { readonly dataCmd: DataCommand };

/** The variables of tables 32 and 37 that both roles have, and what a node shows its application. */
export interface Variables {
  readonly role: Role;
  /** The safe data octets in a PDU that this node sends. */
  readonly ownSize: number;
  /** The octets that one cycle moves before the Data state (ruling 4). */
  readonly partSize: number;
  readonly drawSessionId: () => number;

  readonly lastCrc: number;
  readonly oldMasterCrc: number;
  readonly oldSlaveCrc: number;
  readonly masterSeqNo: number;
  readonly slaveSeqNo: number;
  readonly sessionId: number;
  readonly dataCommand: DataCommand;
  readonly bytesToBeSent: number;
  readonly commFaultReason: number;

  /** The last PDU sent. */
  readonly pdu: Uint8Array;
  /** SafeInputs at the master and SafeOutputs at the slave. Undefined is FS_VALUE. */
  readonly partnerData: Uint8Array | undefined;
  /** Infinity while the watchdog is stopped. */
  readonly deadlineMs: number;
  /** The last row taken. */
  readonly row: RowName | undefined;
  /** The application's error, if that is what CommFaultReason reports. */
  readonly cause: unknown;
}

export type Check<V> = (variables: V, event: EventFields) => boolean;
export type Action<V> = (variables: V, event: EventFields) => Partial<V>;

/** What the names in one role's table mean. */
export interface Meanings<V extends Variables, Options> {
  readonly powerOn: (options: Options) => V;
  readonly checks: Readonly<Record<string, Check<V>>>;
  readonly actions: Readonly<Record<string, Action<V>>>;
  readonly sendReset: (variables: V, event: EventFields, params: SendReset['params']) => Partial<Variables>;
}

export function powerOn(role: Role, options: NodeOptions): Variables {
  const ownSize = role === 'master' ? options.outputSize : options.inputSize;
  return {
    role,
    ownSize,
    partSize: Math.min(options.outputSize, options.inputSize),
    drawSessionId: options.sessionId ?? randomSessionId,
    lastCrc: 0,
    oldMasterCrc: 0,
    oldSlaveCrc: 0,
    masterSeqNo: 0,
    slaveSeqNo: 0,
    sessionId: 0,
    dataCommand: 'FailSafeData',
    bytesToBeSent: 0,
    commFaultReason: 0,
    pdu: new Uint8Array(frameLength(ownSize)),
    partnerData: undefined,
    deadlineMs: Infinity,
    row: undefined,
    cause: undefined,
  };
}

/** The variables that follow the master's PDUs, and those that follow the slave's. */
const DIRECTION = {
  master: { seqNo: 'masterSeqNo', oldCrc: 'oldMasterCrc' },
  slave: { seqNo: 'slaveSeqNo', oldCrc: 'oldSlaveCrc' },
} as const;

const partnerOf = (v: Variables): Role => (v.role === 'master' ? 'slave' : 'master');

function chainOf(v: Variables, sender: Role, bNew: boolean): Chain {
  return { lastCrc: v.lastCrc, seqNo: v[DIRECTION[sender].seqNo], oldCrc: v[DIRECTION[sender].oldCrc], bNew };
}

/** The chain that the partner's next frame must continue. */
export function expectedChain(v: Variables, bNew = true): Chain {
  return chainOf(v, partnerOf(v), bNew);
}

/** IS_CRC_CORRECT, which changes nothing (ruling 2). */
export function isCrcCorrect(frame: Frame, chain: Chain): boolean {
  return sameOctets(calcCrc(frame, chain).crcs, frame.crcs);
}

/** What IS_CRC_CORRECT returns through its pointers, and `LastCrc := Frame.Crc0`. */
export function accept(v: Variables, frame: Frame, chain: Chain): Partial<Variables> {
  const { seqNo, oldCrc } = DIRECTION[partnerOf(v)];
  return { [seqNo]: calcCrc(frame, chain).nextSeqNo, [oldCrc]: frame.crcs[0], lastCrc: frame.crcs[0] };
}

/** SendFrame with `data` and then zeros, and `LastCrc := SendFrame.Crc0`. */
export function sendFrame(
  v: Variables,
  command: CommandName,
  data: ArrayLike<number>,
  connId: number,
  bNew: boolean,
): Partial<Variables> {
  const content = { command: COMMANDS[command], safeData: padded(data, v.ownSize), connId };
  const { crcs, nextSeqNo } = calcCrc(content, chainOf(v, v.role, bNew));
  const { seqNo, oldCrc } = DIRECTION[v.role];
  return { pdu: encodeFrame({ ...content, crcs }), [seqNo]: nextSeqNo, [oldCrc]: crcs[0], lastCrc: crcs[0] };
}

export function padded(data: ArrayLike<number>, size: number): Uint8Array {
  const octets = new Uint8Array(size);
  octets.set(data);
  return octets;
}

/** UPDATE_BYTES_TO_BE_SENT. */
export function updateBytesToBeSent(v: Variables, bytes: number): Partial<Variables> {
  return { bytesToBeSent: Math.max(0, bytes - v.partSize) };
}

/** Sends the next part of `message`, of which `bytes` octets are left, and updates BytesToBeSent. */
export function sendPart(
  v: Variables,
  command: CommandName,
  message: Uint8Array,
  bytes: number,
  connId: number,
  bNew = true,
): Partial<Variables> {
  const part = message.subarray(message.length - bytes).subarray(0, v.partSize);
  return { ...sendFrame(v, command, part, connId, bNew), ...updateBytesToBeSent(v, bytes) };
}

/** SendFrame(DataCommand, ...), with zeros for FailSafeData (ruling 5). */
export function sendData(v: Variables, ownData: Uint8Array, connId: number): Partial<Variables> {
  return sendFrame(v, v.dataCommand, v.dataCommand === 'ProcessData' ? ownData : [], connId, true);
}

/** Sends Reset with `code`. LastCrc stays as it is, and the node's own sequence number is 1 again. */
export function sendResetCode(v: Variables, code: number, cause?: unknown): Partial<Variables> {
  return {
    ...sendFrame(v, 'Reset', [code], 0, false),
    lastCrc: v.lastCrc,
    [DIRECTION[v.role].seqNo]: 1,
    commFaultReason: code,
    cause,
  };
}

export function codeOf(reason: Reason): number {
  return ERROR_CODES.findIndex((name) => name === reason);
}

/** CREATE_SESSION_ID. Throws if the application gives none. */
export function createSessionId({ drawSessionId }: Variables): Partial<Variables> {
  const sessionId = drawSessionId();
  if (!isWord(sessionId))
    throw mustBe('INVALID_VALUE', 'sessionId()', 'an integer from 0 to 65535', sessionId);
  return { sessionId };
}

const commandIs =
  (name: CommandName): Check<Variables> =>
  (_, { frame }) =>
    frame.command === COMMANDS[name];

const commandChecks: Record<CommandCheck, Check<Variables>> = {
  isReset: commandIs('Reset'),
  isSession: commandIs('Session'),
  isConnection: commandIs('Connection'),
  isParameter: commandIs('Parameter'),
  isProcessData: commandIs('ProcessData'),
  isFailSafeData: commandIs('FailSafeData'),
};

export const commonChecks = {
  ...commandChecks,
  /** BytesToBeSent = 0 */
  allBytesSent: (v) => v.bytesToBeSent === 0,
  /** IS_CRC_CORRECT with LastCrc, the partner's sequence number and old CRC, and bNew */
  crcCorrect: (v, { frame }) => isCrcCorrect(frame, expectedChain(v)),
} satisfies Record<string, Check<Variables>>;

const sessionIdOf = (v: Variables): Uint8Array => Uint8Array.from(lowThenHigh(v.sessionId));

export const commonActions = {
  /** The six assignments that every reset begins with */
  resetVariables: () => ({
    lastCrc: 0,
    oldMasterCrc: 0,
    oldSlaveCrc: 0,
    masterSeqNo: 1,
    slaveSeqNo: 1,
    dataCommand: 'FailSafeData',
  }),
  /** Commits what `crcCorrect` found */
  acceptFrame: (v, { frame }) => accept(v, frame, expectedChain(v)),
  /** Session with the start of SessionId, without bNew */
  sendFirstSession: (v) => sendPart(v, 'Session', sessionIdOf(v), 2, 0, false),
  /** Session with SessionId[2 - BytesToBeSent] */
  sendNextSession: (v) => sendPart(v, 'Session', sessionIdOf(v), v.bytesToBeSent, 0),
  /** DataCommand := DataCmd */
  setDataCommand: (_, { dataCmd }) => ({ dataCommand: dataCmd }),
} satisfies Record<string, Action<Variables>>;
