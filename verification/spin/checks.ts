/* Turns SPIN's answers into verdicts. */
import type { Table } from '../../models/tables/table.js';
import { grouped, type Verdict } from '../verdict.js';
import { firstDifference } from './confirm.js';
import { TABLES, type Claim, type ProofClaim } from './searches.js';
import { findCounterexample, findWitnesses, prove } from './spin.js';
import { formatTrace, stepsOf } from './trace.js';

/** Passes if the search was exhaustive, found no error, and took every row that it should. */
export function checkProof(
  { title, search, mustTake }: ProofClaim,
  tables: readonly Table[] = TABLES,
): Verdict {
  const { errors, exhaustive, states, transitions, rowsTaken } = prove(tables, search);
  if (errors > 0) {
    const trace = findCounterexample(tables, search);
    return { passed: false, summary: `${title}: violated`, details: trace && formatTrace(trace) };
  }
  if (errors !== 0 || !exhaustive) {
    return {
      passed: false,
      summary: `${title}: the search hit its limit of depth or memory, and proves nothing`,
    };
  }
  const missed = tables.flatMap(({ role, rows }) =>
    rows.filter((row) => mustTake(role, row) && !rowsTaken.has(row)).map((row) => `${role} ${row.name}`),
  );
  return {
    passed: missed.length === 0,
    summary: `${title}: ${grouped(states)} states, ${grouped(transitions)} transitions, ${rowsTaken.size} rows`,
    details: missed.length > 0 ? `never taken: ${missed.join(', ')}` : undefined,
  };
}

/** Passes if there is a counterexample. */
export function checkRefuted({ title, search }: Claim, tables: readonly Table[] = TABLES): Verdict {
  const trace = findCounterexample(tables, search);
  if (!trace) return { passed: false, summary: `${title}: no counterexample was found` };
  return { passed: true, summary: title, details: formatTrace(trace) };
}

/** Passes if the XState machines follow a path of the Promela model to each row. */
export function checkMeanings(size: number): Verdict {
  const traces = findWitnesses(TABLES, [`PART_SIZE=${size}`]);
  const differences = new Set(traces.flatMap((trace) => firstDifference(trace, size) ?? []));
  const steps = traces.reduce((sum, trace) => sum + stepsOf(trace).length, 0);
  return {
    passed: steps > 0 && differences.size === 0,
    summary: `${size}-octet data: a path to each of ${traces.length} rows, ${grouped(steps)} steps in all`,
    details: [...differences].join('\n'),
  };
}
