/* A path through the Promela model, read from what the model prints when pan replays a trail. */
import type { EventName } from '../../models/tables/table.js';
import type { Role } from '../../src/fsoe/types.js';
import { columns } from '../../src/support/columns.js';

const ROLES: readonly Role[] = ['master', 'slave'];

/** In the order of ZERO, CURRENT and STALE in variables.pml. */
const CRC_KINDS = ['initial', 'right', 'wrong'] as const;

/** A frame that the channel made up. Its numbers have one bit for each octet. */
export interface Invention {
  readonly crc: (typeof CRC_KINDS)[number];
  readonly connId: number;
  readonly data: number;
}

export interface Step {
  readonly role: Role;
  readonly event: EventName;
  /** The frame's command, or the argument of SetDataCommand. */
  readonly command: string;
  /** Where a frame came from: the partner in its turn, the partner out of turn, or the channel. */
  readonly source: 'partner' | 'early' | 'held' | Invention;
  readonly row: string;
}

/** Steps, with remarks between them. */
export type Trace = readonly (Step | string)[];

export const stepsOf = (trace: Trace): Step[] => trace.filter((entry) => typeof entry !== 'string');

export function parseTrace(output: string): Trace {
  const trace: (Step | string)[] = [];
  let source: Step['source'] = 'partner';
  for (const line of output.split('\n')) {
    const [word, ...rest] = line.trim().split(' ');
    if (word === 'held' || word === 'early') source = word;
    else if (word === 'invented') {
      source = { crc: CRC_KINDS[Number(rest[0])], connId: Number(rest[1]), data: Number(rest[2]) };
    } else if (word === 'event') {
      const [role, event, command] = rest;
      trace.push({ role: ROLES[Number(role)], event: event as EventName, command, source, row: '(no row)' });
      source = 'partner';
    } else if (word === 'row') trace.push({ ...(trace.pop() as Step), row: rest[0] });
    else if (word === 'lost') trace.push(`a PDU to the ${ROLES[Number(rest[0])]} is lost`);
    else if (word === 'calm') trace.push('faults stop');
    else if (line.includes('START OF CYCLE')) trace.push('from here on, for ever:');
    else if (word === 'violated') return [...trace, `violated: ${rest.join(' ')}`];
  }
  return trace;
}

function causeOf({ event, command, source }: Step): string {
  if (event === 'WatchdogExpired') return 'its watchdog expires';
  if (event === 'ResetConnection') return 'its application resets it';
  if (event === 'SetDataCommand') return `its application asks for ${command}`;
  if (source === 'partner') return `gets ${command}`;
  if (source === 'early') return `gets ${command} out of turn`;
  if (source === 'held') return `gets an earlier ${command}, late`;
  return `gets ${command} from the channel: ${source.crc} CRC, connection ID ${source.connId}, data ${source.data}`;
}

export function formatTrace(trace: Trace): string {
  const lines = columns(stepsOf(trace).map((step) => [step.role, step.row, causeOf(step)])).split('\n');
  return trace.map((entry) => (typeof entry === 'string' ? `-- ${entry}` : lines.shift())).join('\n');
}
