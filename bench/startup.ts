/* How long `fsoe --help` takes, beside a Node that does nothing. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { columns } from '../src/support/columns.js';

const RUNS = 41;
const CALLS = {
  'node -e 0': ['-e', '0'],
  'fsoe --help': [join(import.meta.dirname, '../src/cli/main.js'), '--help'],
};

export function run(): Promise<void> {
  const calls = Object.entries(CALLS).map(([name, args]) => ({ name, args, times: [] as number[] }));
  for (let i = 0; i < RUNS; i++) {
    for (const { args, times } of calls) {
      const start = performance.now();
      execFileSync(process.execPath, args);
      times.push(performance.now() - start);
    }
  }
  const medians = calls.map(({ times }) => times.sort((a, b) => a - b)[RUNS >> 1]);
  const rows = calls.map(({ name }, i) => [
    name,
    medians[i].toFixed(1),
    (medians[i] / medians[0]).toFixed(2),
  ]);
  console.log(columns([['call', 'median ms', 'ratio'], ...rows]));
  return Promise.resolve();
}
