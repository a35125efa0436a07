/* The result of a run, as `--json` prints it. */
import type { Row } from '../models/tables/table.js';
import type { Role } from './terms.js';

export const DISCLAIMER = "This is not ETG's conformance test, and passing it certifies nothing.";

/** A warning is a pass with a remark. */
export type Status = 'passed' | 'warning' | 'failed' | 'not run';

/** A row of the state tables. Its name alone is not unique (ruling 1). */
export type RowReference = Pick<Row, 'name' | 'state' | 'event' | 'clause'>;

/** One thing that passed between the runner and the device. */
export interface Exchange {
  readonly atMs: number;
  readonly from: 'runner' | 'device';
  /** Hex. A local event has none. */
  readonly pdu?: string;
  /** What it is, and the row that it calls for. */
  readonly note: string;
}

export interface FieldComparison {
  readonly field: string;
  readonly expected: string;
  readonly received: string;
}

export interface Failure {
  /** The row that the device got wrong. */
  readonly row: RowReference;
  /** The later row at which it showed, if it did not show at once. */
  readonly shownAt?: RowReference;
  readonly message: string;
  readonly likelyCause?: string;
  readonly fields: readonly FieldComparison[];
  /** The last exchanges, oldest first. */
  readonly history: readonly Exchange[];
}

export interface CaseResult {
  /** `name@sizes`, as `--case` takes it. */
  readonly id: string;
  readonly name: string;
  /** Such as `4x2+9`: octets of outputs, of inputs and of application parameters. */
  readonly sizes: string;
  readonly title: string;
  readonly clause: string;
  /** The row that the case is for. A property has none. */
  readonly row?: RowReference;
  readonly status: Status;
  /** Why it was not run, or the warning. */
  readonly reason?: string;
  readonly failure?: Failure;
  /** For a failure or a warning: the command that runs this case again. */
  readonly rerun?: string;
  readonly durationMs: number;
}

export interface Report {
  readonly version: 1;
  readonly disclaimer: string;
  /** The device's role. */
  readonly role: Role;
  readonly device: string;
  readonly clock: 'virtual' | 'real';
  readonly quick: boolean;
  /** The patterns that chose the cases, if not all were asked for. */
  readonly selection?: readonly string[];
  readonly seed: number;
  /** `incomplete`: nothing failed, but the run was cut short or no connection could be tested. */
  readonly verdict: 'passed' | 'failed' | 'incomplete';
  /** Why the run was cut short, or could test nothing. */
  readonly problem?: string;
  /** What limits the result: the timing tolerance, and what the device does not show. */
  readonly notes: readonly string[];
  readonly counts: Readonly<Record<Status, number>>;
  readonly rows: readonly (RowReference & { readonly status: Status })[];
  readonly cases: readonly CaseResult[];
  readonly durationMs: number;
}

export function referenceTo({ name, state, event, clause }: RowReference): RowReference {
  return { name, state, event, clause };
}

export function countByStatus(items: readonly { readonly status: Status }[]): Record<Status, number> {
  const counts = { passed: 0, warning: 0, failed: 0, 'not run': 0 };
  for (const { status } of items) counts[status]++;
  return counts;
}
