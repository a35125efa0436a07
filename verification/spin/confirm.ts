/*
 * The Promela meanings are written by hand, so they could be wrong. This runs a path of the Promela model on the
 * XState machines, with real octets and real CRCs, and compares the row at every step.
 */
import { createActor, type AnyActor } from 'xstate';
import { calcCrc, type Chain } from '../../models/calc-crc.js';
import { COMMANDS, decodeFrame, type CommandName, type Frame } from '../../models/frame.js';
import { buildMachine } from '../../models/machine.js';
import { expectedChain, isCrcCorrect, type Variables } from '../../models/meanings/common.js';
import { masterMeanings } from '../../models/meanings/master.js';
import type { ParaJudge } from '../../models/meanings/safe-para.js';
import { slaveMeanings } from '../../models/meanings/slave.js';
import { masterTable } from '../../models/tables/master.js';
import { slaveTable } from '../../models/tables/slave.js';
import type { Role } from '../../src/fsoe/types.js';
import { sameOctets } from '../../src/support/octets.js';
import { stepsOf, type Invention, type Step, type Trace } from './trace.js';

const INITIAL_CHAIN: Chain = { lastCrc: 0, seqNo: 1, oldCrc: 0, bNew: false };
const UNKNOWN_COMMAND = 0xff;

/** SAFE_PARA in variables.pml. */
const SAFE_PARA = Uint8Array.of(1, 0, 1, 0, 1, 0, 1);

/** The model's numbers have a bit for each octet. In a node made here, the real octets are those bits. */
function startNode(role: Role, size: number): Node {
  let sessions = 0;
  const options = {
    connectionId: 0x0001,
    slaveAddress: 0x0101,
    watchdogMs: 1,
    applicationParameterSize: 1,
    outputSize: size,
    inputSize: size,
    // Its first octet is fresh too, and is not the 0 or 1 of an invented frame.
    sessionId: () => 0x0202 + (sessions++ % 250),
  };
  const getParaFault: ParaJudge = (safePara) => ({ code: sameOctets(safePara, SAFE_PARA) ? 0 : 11 });
  const machine =
    role === 'master'
      ? buildMachine(masterTable, {
          ...masterMeanings,
          powerOn: () => ({ ...masterMeanings.powerOn(options), safePara: SAFE_PARA }),
        })
      : buildMachine(slaveTable, {
          ...slaveMeanings,
          powerOn: () => ({ ...slaveMeanings.powerOn(options), getParaFault }),
        });
  return { actor: createActor(machine).start(), sent: [] };
}

interface Node {
  readonly actor: AnyActor;
  readonly sent: Frame[];
}

const variablesOf = ({ actor }: Node): Variables => (actor.getSnapshot() as { context: Variables }).context;

function invent(receiver: Node, name: string, { crc, connId, data }: Invention): Frame {
  const context = variablesOf(receiver);
  const safeData = Uint8Array.from({ length: context.partSize }, (_, i) => (data >> i) & 1);
  const command = COMMANDS[name as CommandName] ?? UNKNOWN_COMMAND;
  const content = { command, safeData, connId: (connId & 1) + 256 * (connId >> 1) };
  const { crcs } = calcCrc(content, crc === 'initial' ? INITIAL_CHAIN : expectedChain(context));
  return { ...content, crcs: crc === 'wrong' ? crcs.map((word) => word ^ 1) : crcs };
}

function frameFor({ source, command }: Step, receiver: Node, sender: Node): Frame | undefined {
  if (typeof source === 'object') return invent(receiver, command, source);
  if (source !== 'held') return sender.sent.at(-1);
  const chain = expectedChain(variablesOf(receiver));
  return sender.sent.slice(0, -1).findLast((frame) => isCrcCorrect(frame, chain));
}

/** Says where the machines first leave a path of the safety model, if they do. `size` is its PART_SIZE. */
export function firstDifference(trace: Trace, size: number): string | undefined {
  const nodes = { master: startNode('master', size), slave: startNode('slave', size) };
  for (const [i, step] of stepsOf(trace).entries()) {
    const node = nodes[step.role];
    const frame = frameFor(step, node, nodes[step.role === 'master' ? 'slave' : 'master']);
    const where = `step ${i + 1}: the ${step.role} takes ${step.row} in Promela`;
    if (step.event === 'FrameReceived' && !frame) return `${where}, on a frame that was never sent`;

    const before = variablesOf(node).pdu;
    const event = { type: step.event, frame, dataCmd: step.command, ownData: Uint8Array.of(1), nowMs: 0 };
    node.actor.send(event);
    const { row, pdu } = variablesOf(node);
    if (row !== step.row) return `${where}, and ${row} in XState`;
    if (pdu !== before) node.sent.push(decodeFrame(pdu));
  }
  return undefined;
}
