import type { Role } from '../../src/fsoe/types.js';
import type { Case } from './case.js';
import { CONNECTION_CASES, FAIL_SAFE_DATA } from './connection.js';
import { CORRUPTION_CASES } from './corruption.js';
import { rowCases } from './rows.js';
import { SEQUENCE_CASES } from './sequence.js';
import { WATCHDOG, WATCHDOG_CASES } from './watchdog.js';

/**
 * Every case after the start-up, in the order of a run. The first two try the rows that all others lean on, so
 * that a fault in one of those is not laid at another row's door.
 */
export function casesFor(role: Role): Case[] {
  return [
    FAIL_SAFE_DATA,
    WATCHDOG,
    ...rowCases(role),
    ...CONNECTION_CASES,
    ...WATCHDOG_CASES,
    ...CORRUPTION_CASES,
    ...SEQUENCE_CASES,
  ].filter((item) => (item.role ?? role) === role);
}
