import type { Role } from '../../src/fsoe/types.js';
import { mustBe } from '../../src/support/error.js';
import { masterTable } from '../tables/master.js';
import { slaveTable } from '../tables/slave.js';
import type { Row, Table } from '../tables/table.js';

export const TABLES: Readonly<Record<Role, Table>> = { master: masterTable, slave: slaveTable };

/** What a diagram reads of a trace: a line of a trace file, parsed as JSON, will do. */
export interface DiagramTrace {
  readonly role: Role;
  readonly steps: readonly {
    readonly do: string;
    readonly at?: number;
    readonly command?: string;
    readonly rx?: string | null;
    readonly tx: string;
    /** The row taken, or null for none. */
    readonly transition?: string | null;
  }[];
}

export type TakenStep = DiagramTrace['steps'][number] & { readonly row: Row; readonly atMs: number };

export function checkTraces(traces: readonly DiagramTrace[]): void {
  const isTrace = (trace?: DiagramTrace): boolean =>
    Array.isArray(trace?.steps) && Object.hasOwn(TABLES, trace.role);
  if (!Array.isArray(traces) || !traces.every(isTrace))
    throw mustBe('INVALID_OPTION', 'traces', 'an array of traces, each with a role and steps', traces);
}

/** The event tells the master's two SESSION_STAY2 apart (ruling 1). */
export function findRow(role: Role, name: string | undefined, isSetDataCommand: boolean): Row | undefined {
  return TABLES[role].rows.find(
    (row) => row.name === name && (row.event === 'SetDataCommand') === isSetDataCommand,
  );
}

/** The steps that took a row. One without a time has that of the step before. */
export function takenSteps({ role, steps }: DiagramTrace): TakenStep[] {
  let atMs = 0;
  return steps.flatMap((step, index) => {
    if (Number.isFinite(step.at)) atMs = step.at!;
    if (step.transition === null) return [];
    const row = findRow(role, step.transition, step.do === 'command');
    if (row) return [{ ...step, row, atMs }];
    const expected = `null or a row of the ${role}'s table that fits the step`;
    throw mustBe('INVALID_INPUT', `steps.${index}.transition`, expected, step.transition);
  });
}

/** How often the traces of one role took each row. */
export function countRows(role: Role, traces: readonly DiagramTrace[]): Map<Row, number> {
  const own = traces.filter((trace) => trace.role === role);
  if (own.length === 0) {
    throw mustBe('INVALID_INPUT', "a trace's role", role, traces[0]?.role);
  }
  const counts = new Map(TABLES[role].rows.map((row) => [row, 0]));
  for (const trace of own) for (const { row } of takenSteps(trace)) counts.set(row, counts.get(row)! + 1);
  return counts;
}
