/* Sets a wrong answer beside the right one, and says what would explain it. */
import { calcCrc, type Chain } from '../models/calc-crc.js';
import {
  COMMANDS,
  commandName,
  decodeFrame,
  encodeFrame,
  errorName,
  frameLength,
  type Frame,
} from '../models/frame.js';
import { codeOf } from '../models/meanings/common.js';
import { reasonOf, type Row } from '../models/tables/table.js';
import { FAULT_WORDS } from '../src/support/fault-words.js';
import { hexNumber, toHex } from '../src/support/hex.js';
import { sameOctets } from '../src/support/octets.js';
import type { Sight } from './devices/device.js';
import type { Model } from './oracle.js';
import { INITIAL_CHAIN, seal } from './partner.js';
import type { FieldComparison } from './report.js';

/** A long PDU's comparison lists this many of its later CRCs at most. */
const LISTED_CRCS = 4;

const SKIP_RULE = 'a CRC_0 that equals the one before calls for the next sequence number (8.1.3.4)';

const word = (value: number): string => hexNumber(value, 4);
const swapped = (value: number): number => ((value & 0xff) << 8) | (value >> 8);
const commandText = (command: number): string => commandName(command) ?? `command ${hexNumber(command, 2)}`;
const codeText = (code: number): string => `${errorName(code)} (${code})`;

/** "Session", "Reset with INVALID_CRC (4)" */
export function describePdu(pdu: Uint8Array): string {
  return pdu[0] === COMMANDS.Reset && pdu.length > 1 ? `Reset with ${codeText(pdu[1])}` : commandText(pdu[0]);
}

/** The partner's safe data as the device must present it. */
export function expectedTheirs({ variables }: Model, size: number): Uint8Array {
  return variables.partnerData ?? new Uint8Array(size);
}

export function compareFields(expected: Model, sight: Sight, theirSize: number): FieldComparison[] {
  const rows = pduFields(expected.variables.pdu, sight.tx);
  if (sight.theirs) {
    const name = expected.variables.role === 'master' ? 'SafeInputs' : 'SafeOutputs';
    rows.push([name, toHex(expectedTheirs(expected, theirSize)), toHex(sight.theirs)]);
  }
  if (sight.state !== undefined) rows.push(['State', expected.state, sight.state]);
  return rows.map(([field, expected, received]) => ({ field, expected, received }));
}

function pduFields(expected: Uint8Array, received: Uint8Array | undefined): string[][] {
  if (received?.length !== expected.length) {
    return [
      ['PDU', toHex(expected), received ? toHex(received.subarray(0, frameLength(740))) : 'none'],
      ['Length', `${expected.length}`, `${received?.length ?? 0}`],
    ];
  }
  const frames = [expected, received].map(decodeFrame);
  const field = (name: string, show: (frame: Frame) => string): string[] => [name, ...frames.map(show)];
  const [first, ...later] = frames[0].crcs.map((_, i) => field(`CRC_${i}`, ({ crcs }) => word(crcs[i])));
  const listed = later.length > LISTED_CRCS ? later.filter(([, right, shown]) => right !== shown) : later;
  const bothReset = frames.every(({ command }) => command === COMMANDS.Reset);
  return [
    field('Command', ({ command }) => commandText(command)),
    ...(bothReset ? [field('Error code', ({ safeData }) => codeText(safeData[0]))] : []),
    field('SafeData', ({ safeData }) => toHex(safeData)),
    first,
    ...listed.slice(0, LISTED_CRCS),
    field('ConnId', ({ connId }) => word(connId)),
  ];
}

/** A row as the tables take it, with the frame that called for it. */
export interface Transition {
  readonly row: Row;
  readonly before: Model;
  readonly after: Model;
  readonly frame?: Frame;
}

/** Why the device may have sent `pdu` in place of the row's answer. */
export function likelyCause(transition: Transition, pdu: Uint8Array): string | undefined {
  const right = transition.after.variables.pdu;
  if (pdu.length !== right.length)
    return `this connection's PDUs have ${right.length} octets: are the sizes right, and not swapped?`;
  const [expected, received] = [right, pdu].map(decodeFrame);
  if (expected.command !== received.command) return commandCause(transition, expected, received);
  if (expected.connId !== received.connId) {
    if (expected.connId === 0) return 'Reset and Session PDUs carry the connection ID 0';
    const isSwapped = received.connId === swapped(expected.connId);
    return isSwapped ? 'the connection ID must go low octet first' : 'the device uses another connection ID';
  }
  if (!sameOctets(expected.safeData, received.safeData)) return dataCause(transition, expected, received);
  return crcCause(transition, expected, received);
}

/** Why the device's PDU may have stayed as it was. */
export function silenceCause({ before, after, frame }: Transition): string | undefined {
  if (!frame) return undefined;
  const chain = chainOf(after, frame);
  const unskipped = seal(decodeFrame(after.variables.pdu), { ...chain, seqNo: chain.seqNo - 1 });
  return sameOctets(encodeFrame(unskipped), before.variables.pdu)
    ? `its answer is the same PDU again: ${SKIP_RULE}`
    : 'the device passed over the PDU: one that differs from the last in any bit is a new one (8.1.1)';
}

function commandCause({ row }: Transition, expected: Frame, received: Frame): string | undefined {
  const reason = reasonOf(row);
  if (expected.command === COMMANDS.Reset && reason !== 'LOCAL_RESET')
    return `the device went on in spite of ${FAULT_WORDS[errorName(expected.safeData[0])]}`;
  if (received.command === COMMANDS.Reset) {
    const code = received.safeData[0];
    const refusesParameters = code >= codeOf('INVALID_COMMPARALEN') || code === codeOf('INVALID_ADDRESS');
    const hint = refusesParameters ? '; give the run the address and parameters that the device expects' : '';
    return `the device reports ${FAULT_WORDS[errorName(code)]}${hint}`;
  }
  if (expected.command === COMMANDS.FailSafeData && received.command === COMMANDS.ProcessData)
    return 'DataCommand must be FailSafeData after every reset, until the application asks for ProcessData';
  if (expected.command === COMMANDS.ProcessData && received.command === COMMANDS.FailSafeData)
    return 'the application asked for ProcessData, and no row since then takes that back';
  return undefined;
}

function dataCause({ after }: Transition, expected: Frame, received: Frame): string {
  const at = expected.safeData.findIndex((octet, i) => octet !== received.safeData[i]);
  const command = commandName(expected.command);
  if (command === 'FailSafeData') return 'FailSafeData must carry zeros (8.2.2.6.2)';
  if (command === 'ProcessData') return `octet ${at} is not what the application wrote`;
  if (command === 'Reset' && at === 0) {
    const [right, shown] = [expected, received].map(({ safeData }) => FAULT_WORDS[errorName(safeData[0])]);
    return `the device reports ${shown}, where the row reports ${right}`;
  }
  if (command === 'Reset' || command === 'Session' || at >= after.variables.partSize)
    return `octet ${at} is unused in this PDU, and must be zero`;
  return after.variables.role === 'slave'
    ? `octet ${at} of the echo is not what the master sent`
    : 'the master sends another address, watchdog time or parameters than the run was given';
}

function crcCause(
  { before, after, frame }: Transition,
  expected: Frame,
  received: Frame,
): string | undefined {
  const index = expected.crcs.findIndex((crc, i) => crc !== received.crcs[i]);
  if (received.crcs[index] === swapped(expected.crcs[index])) return `CRC_${index} must go low octet first`;
  if (index > 0) {
    const fits = (i: number): boolean => {
      const safeData = new Uint8Array(2 * i + 2);
      safeData.set(expected.safeData.subarray(2 * index, 2 * index + 2), 2 * i);
      return calcCrc({ ...expected, safeData }, chainOf(after, frame)).crcs[i] === received.crcs[index];
    };
    const other = [index - 1, index + 1, 2 * index, index & 0xff].find((i) => i > 0 && fits(i));
    return other === undefined
      ? `CRC_0 is right and CRC_${index} is not: it must cover the index ${index} in two octets (8.1.3.5)`
      : `CRC_${index} fits the index ${other}, not ${index}`;
  }

  const chain = chainOf(after, frame);
  const { variables } = before;
  const staleSeqNo = variables.role === 'master' ? variables.masterSeqNo : variables.slaveSeqNo;
  // Every CRC fits some sequence number, so only the likely ones say anything.
  const seqNos = [0, -1, 1, -2, 2].map((offset) => (chain.seqNo + offset) & 0xffff);
  for (const lastCrc of [chain.lastCrc, 0, variables.lastCrc, frame?.crcs[0] ?? 0]) {
    for (const seqNo of [...seqNos, 0, 1, staleSeqNo, chain.seqNo & 0xff, swapped(chain.seqNo)]) {
      if (calcCrc(received, { ...chain, lastCrc, seqNo }).crcs[0] !== received.crcs[0]) continue;
      const differences = [
        seqNo !== chain.seqNo && `sequence number ${seqNo}, not ${chain.seqNo}`,
        lastCrc !== chain.lastCrc && `the inherited CRC ${word(lastCrc)}, not ${word(chain.lastCrc)}`,
      ];
      const unskipped = received.crcs[0] === decodeFrame(variables.pdu).crcs[0];
      const skip = unskipped ? `: ${SKIP_RULE}` : '';
      return `this CRC fits ${differences.filter(Boolean).join(', and ')}${skip}`;
    }
  }
  return `CRC_0 must cover the inherited CRC ${word(chain.lastCrc)} and sequence number ${chain.seqNo} (8.1.3.1)`;
}

/** What the CRCs of the PDU that the model has just sent cover. */
function chainOf({ state, variables }: Model, frame: Frame | undefined): Chain {
  if (state === 'Reset') return INITIAL_CHAIN;
  const nextSeqNo = variables.role === 'master' ? variables.masterSeqNo : variables.slaveSeqNo;
  const inherits = frame !== undefined && frame.command !== COMMANDS.Reset;
  return { ...INITIAL_CHAIN, lastCrc: inherits ? frame.crcs[0] : 0, seqNo: nextSeqNo - 1 || 65535 };
}
