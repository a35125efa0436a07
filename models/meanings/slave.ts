/* What the names in the slave's table mean (ETG.5100 8.5.1), beside those in common.ts. */
import type { SlaveOptions } from '../../src/fsoe/types.js';
import type { Chain } from '../calc-crc.js';
import { wordIn, type CommandName, type Frame } from '../frame.js';
import { checkSlaveOptions } from '../options.js';
import {
  accept,
  codeOf,
  commonActions,
  commonChecks,
  createSessionId,
  expectedChain,
  isCrcCorrect,
  powerOn,
  sendData,
  sendFrame,
  sendResetCode,
  updateBytesToBeSent,
  type Action,
  type Check,
  type Meanings,
  type Variables,
} from './common.js';
import { SAFE_PARA, paraJudge, type ParaJudge } from './safe-para.js';

/** Table 37. */
export interface SlaveVariables extends Variables {
  readonly slaveAddress: number;
  readonly connectionId: number;
  /** Table 15. */
  readonly connectionData: Uint8Array;
  /** Table 18. Its length is ExpectedSafeParaSize. */
  readonly safePara: Uint8Array;
  readonly watchdog: number;
  readonly getParaFault: ParaJudge;
}

/** A frame that starts anew: no inherited CRC, and InitSeqNo, which is 1 before every check (ruling 2). */
export const INITIAL_CHAIN: Chain = { lastCrc: 0, seqNo: 1, oldCrc: 0, bNew: false };

/** STORE_DATA, where `bytes` octets of `target` are still to come. */
function storeData(v: SlaveVariables, target: Uint8Array, bytes: number, frame: Frame): Uint8Array {
  const stored = target.slice();
  stored.set(frame.safeData.subarray(0, Math.min(bytes, v.partSize)), target.length - bytes);
  return stored;
}

/** Sends Frame.SafeData back, and updates BytesToBeSent from `bytes`. */
function echo(v: SlaveVariables, command: CommandName, bytes: number, frame: Frame): Partial<Variables> {
  return {
    ...sendFrame(v, command, frame.safeData.subarray(0, v.partSize), v.connectionId, true),
    ...updateBytesToBeSent(v, bytes),
  };
}

const checks = {
  ...commonChecks,
  /** As `crcCorrect`, without bNew */
  firstCrcCorrect: (v, { frame }) => isCrcCorrect(frame, expectedChain(v, false)),
  /** IS_CRC_CORRECT with 0 and InitSeqNo, without bNew */
  initialCrcCorrect: (_, { frame }) => isCrcCorrect(frame, INITIAL_CHAIN),
  /** Frame.ConnId = 0 */
  connIdIsZero: (_, { frame }) => frame.connId === 0,
  /** Frame.ConnId = ConnectionId */
  connIdMatches: (v, { frame }) => frame.connId === v.connectionId,
  /** ConnectionData.ConnectionId = ConnectionId */
  connectionDataIdMatches: (v) => wordIn(v.connectionData, 0) === v.connectionId,
  /** ConnectionData.SlaveAddress = SlaveAddress */
  slaveAddressMatches: (v) => wordIn(v.connectionData, 2) === v.slaveAddress,
  /** IS_SAFE_PARA_CORRECT */
  safeParaCorrect: (v, { frame }) => v.getParaFault(v.safePara, frame).code === 0,
} satisfies Record<string, Check<SlaveVariables>>;

const actions = {
  ...commonActions,
  /** Commits what `firstCrcCorrect` found */
  acceptFirstFrame: (v, { frame }) => accept(v, frame, expectedChain(v, false)),
  /** Commits what `initialCrcCorrect` found, so MasterSeqNo is 2; SlaveSeqNo := 1; DataCommand := FailSafeData */
  acceptInitialFrame: (v, { frame }) => ({
    ...accept(v, frame, INITIAL_CHAIN),
    slaveSeqNo: 1,
    dataCommand: 'FailSafeData',
  }),
  /** SessionId := CREATE_SESSION_ID() */
  createSessionId,
  /** ConnectionId := Frame.ConnId */
  storeConnectionId: (_, { frame }) => ({ connectionId: frame.connId }),
  /** STORE_DATA at the start of ConnectionData */
  storeFirstConnectionData: (v, { frame }) => ({ connectionData: storeData(v, v.connectionData, 4, frame) }),
  /** STORE_DATA at ConnectionData[4 - BytesToBeSent] */
  storeNextConnectionData: (v, { frame }) => ({
    connectionData: storeData(v, v.connectionData, v.bytesToBeSent, frame),
  }),
  /** STORE_DATA at the start of SafePara */
  storeFirstSafePara: (v, { frame }) => ({ safePara: storeData(v, v.safePara, v.safePara.length, frame) }),
  /** STORE_DATA at SafePara[ExpectedSafeParaSize - BytesToBeSent] */
  storeNextSafePara: (v, { frame }) => ({ safePara: storeData(v, v.safePara, v.bytesToBeSent, frame) }),
  /** Connection with Frame.SafeData, counting down from 4 */
  echoFirstConnection: (v, { frame }) => echo(v, 'Connection', 4, frame),
  /** Connection with Frame.SafeData, counting down from BytesToBeSent */
  echoNextConnection: (v, { frame }) => echo(v, 'Connection', v.bytesToBeSent, frame),
  /** Parameter with Frame.SafeData, counting down from ExpectedSafeParaSize */
  echoFirstParameter: (v, { frame }) => echo(v, 'Parameter', v.safePara.length, frame),
  /** Parameter with Frame.SafeData, counting down from BytesToBeSent */
  echoNextParameter: (v, { frame }) => echo(v, 'Parameter', v.bytesToBeSent, frame),
  /** DataCommand with SafeInputs */
  sendData: (v, { ownData }) => sendData(v, ownData, v.connectionId),
  /** SafeOutputs := Frame.SafeData */
  storeSafeOutputs: (_, { frame }) => ({ partnerData: frame.safeData }),
  /** SafeOutputs := FS_VALUE */
  clearSafeOutputs: () => ({ partnerData: undefined }),
  /** Watchdog := SafePara.Watchdog */
  storeWatchdog: (v) => ({ watchdog: wordIn(v.safePara, SAFE_PARA.watchdog) }),
  /** START_WD(Watchdog) */
  startWatchdog: (v, { nowMs }) => ({ deadlineMs: nowMs + v.watchdog }),
  /** STOP_WD() */
  stopWatchdog: () => ({ deadlineMs: Infinity }),
} satisfies Record<string, Action<SlaveVariables>>;

export type SlaveCheck = keyof typeof checks;
export type SlaveAction = keyof typeof actions;

export const slaveMeanings: Meanings<SlaveVariables, SlaveOptions> = {
  checks,
  actions,
  sendReset(v, { frame }, { reason }) {
    if (reason !== 'GET_PARA_FAULT') return sendResetCode(v, codeOf(reason));
    const { code, cause } = v.getParaFault(v.safePara, frame);
    return sendResetCode(v, code, cause);
  },
  powerOn(options) {
    checkSlaveOptions(options);
    return {
      ...powerOn('slave', options),
      slaveAddress: options.slaveAddress,
      connectionId: 0,
      connectionData: new Uint8Array(4),
      safePara: new Uint8Array(SAFE_PARA.application + (options.applicationParameterSize ?? 0)),
      watchdog: 0,
      getParaFault: paraJudge(options.verifyParameters),
    };
  },
};
