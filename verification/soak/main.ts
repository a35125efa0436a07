/* `npm run soak`. */
import { Command } from 'commander';
import { integerFlag } from '../../src/cli/flags.js';
import { columns } from '../../src/support/columns.js';
import { soak, violations, type SoakOptions } from './soak.js';
import { WATCHDOG } from './trial.js';

const count = integerFlag(0, Number.MAX_SAFE_INTEGER);
const options = new Command('npm run soak --')
  .option('--cycles <count>', 'run at least this many cycles', count, 100_000_000)
  .option('--faults <count>', 'and commit at least this many faults', count, 1_000_000)
  .option('--seed <number>', 'makes the run repeatable', integerFlag(0, 2 ** 32 - 1), 1)
  .parse()
  .opts<SoakOptions>();

const result = soak(options);
console.log(
  `${result.cycles} cycles, ${result.faults} faults, a watchdog of ${WATCHDOG} cycles. Times are in cycles.\n`,
);
console.log(
  columns([
    [
      'fault',
      'count',
      'met the CRC',
      'accepted',
      'predicted',
      'safe, max',
      'recovered, mean',
      'max',
      'by watchdog',
      'by coincidence',
    ],
    ...[...result.tallies].map(([kind, tally]) =>
      [
        kind,
        tally.faults,
        tally.checked,
        tally.accepted,
        tally.predicted.toFixed(2),
        tally.longestToSafe,
        (tally.totalToRecover / tally.recoveries).toFixed(0),
        tally.longestToRecover,
        tally.watchdogExpiries,
        tally.coincidences,
      ].map(String),
    ),
  ]),
);
for (const violation of violations(result)) {
  console.error(violation);
  process.exitCode = 1;
}
