import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fsoe, scratchFolder, startFsoe } from '../helpers/cli.js';

test('the files are written even if nobody reads the timeline', async () => {
  const folder = scratchFolder();
  const [trace, pcap] = [join(folder, 'run.jsonl'), join(folder, 'run.pcap')];
  const { child, done } = startFsoe(['simulate', '--trace', trace, '--pcap', pcap]);
  child.stdout.destroy();
  expect((await done).status).toBe(0);
  expect((await fsoe(['replay', trace])).stdout).toMatch(/2 traces, .* all as expected/);
  expect((await fsoe(['analyze', pcap])).stdout).toMatch(/1 with a fault/);
});

test('a trace on standard output comes without the timeline', async () => {
  const { stdout } = await fsoe(['simulate', '--trace', '-']);
  expect((await fsoe(['replay', '-'], { input: stdout })).stdout).toMatch(/2 traces, .* all as expected/);
});
