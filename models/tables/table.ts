/*
 * The shape of a state table. The tables themselves hold nothing but names; what each check and action means
 * is in ../meanings, and once more in the model checker's language.
 */
import type { FaultName, Role, RowName, State } from '../../src/fsoe/types.js';

export const STATES: readonly State[] = ['Reset', 'Session', 'Connection', 'Parameter', 'Data'];

/** ETG.5100 tables 30 and 35. */
export type EventName = 'FrameReceived' | 'WatchdogExpired' | 'ResetConnection' | 'SetDataCommand';

/** The checks `Frame.Command = ...`. At most one of them holds for a frame. */
export const COMMAND_CHECKS = [
  'isReset',
  'isSession',
  'isConnection',
  'isParameter',
  'isProcessData',
  'isFailSafeData',
] as const;

export type CommandCheck = (typeof COMMAND_CHECKS)[number];

/** One line of a row's condition: a named check, its negation, or a choice of them. */
export type Term<Check extends string = string> =
  Check | { readonly not: Term<Check> } | { readonly or: readonly Term<Check>[] };

export const not = <const Check extends string>(term: Term<Check>): Term<Check> => ({ not: term });
export const or = <const Check extends string>(...terms: Term<Check>[]): Term<Check> => ({ or: terms });

/** The frame's command is none of the six. */
export const unknownCommand: Term<CommandCheck> = not(or(...COMMAND_CHECKS));

/** A value for CommFaultReason: a name from table 28, or the slave's macro GET_PARA_FAULT. */
export type Reason = Exclude<FaultName, 'DEVICE_SPECIFIC' | 'RESERVED'> | 'GET_PARA_FAULT';

/** Sets CommFaultReason, sends it in a Reset PDU, and sets the node's own sequence number back to 1. */
export interface SendReset {
  readonly type: 'sendReset';
  readonly params: { readonly reason: Reason };
}

export const sendReset = (reason: Reason): SendReset => ({ type: 'sendReset', params: { reason } });

export interface Row<Check extends string = string, Action extends string = string> {
  readonly name: RowName;
  readonly clause: string;
  readonly state: State;
  readonly event: EventName;
  /** All terms must hold. Of two rows that hold, the first is taken (ruling 3). */
  readonly condition: readonly Term<Check>[];
  readonly actions: readonly (Action | SendReset)[];
  readonly next: State;
}

export interface Table<Check extends string = string, Action extends string = string> {
  readonly role: Role;
  readonly rows: readonly Row<Check, Action>[];
}

/** The rows of one clause, which share a state and an event. */
interface Clause<Check extends string, Action extends string> extends Pick<
  Row,
  'clause' | 'state' | 'event'
> {
  readonly rows: readonly Omit<Row<Check, Action>, 'clause' | 'state' | 'event'>[];
}

export function table<Check extends string, Action extends string>(
  role: Role,
  clauses: readonly Clause<Check, Action>[],
): Table<Check, Action> {
  return {
    role,
    rows: clauses.flatMap(({ rows, ...heading }) => rows.map((row) => ({ ...heading, ...row }))),
  };
}

/** A row's identity within a table. Its name is not enough: the master has two SESSION_STAY2 (ruling 1). */
export function rowKey(row: Pick<Row, 'state' | 'event' | 'name'>): string {
  return `${row.state}/${row.event}/${row.name}`;
}

/** The reason that a row sends in a Reset PDU, if it sends one. */
export function reasonOf(row: Row): Reason | undefined {
  return row.actions.find((action) => typeof action !== 'string')?.params.reason;
}

export function holds(term: Term, check: (name: string) => boolean): boolean {
  if (typeof term === 'string') return check(term);
  return 'not' in term ? !holds(term.not, check) : term.or.some((choice) => holds(choice, check));
}

export function checksIn(term: Term): string[] {
  if (typeof term === 'string') return [term];
  return 'not' in term ? checksIn(term.not) : term.or.flatMap(checksIn);
}
