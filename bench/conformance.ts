/* How long a quick conformance run takes against `fsoe adapter`. */
import { fileURLToPath } from 'node:url';
import { runConformance } from '../conformance/index.js';
import { columns } from '../src/support/columns.js';

export async function run(): Promise<void> {
  const main = fileURLToPath(new URL('../src/cli/main.js', import.meta.url));
  const rows = [['Role', 'Verdict', 'Cases run', 'Seconds']];
  for (const role of ['master', 'slave'] as const) {
    const adapter = `"${process.execPath}" "${main}" adapter`;
    const { verdict, cases, counts, durationMs } = await runConformance({ role, adapter, quick: true });
    rows.push([role, verdict, String(cases.length - counts['not run']), (durationMs / 1000).toFixed(1)]);
  }
  console.log(columns(rows));
}
