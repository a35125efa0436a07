/* A host with 32 safety devices on a 1 ms cycle. The simulated segment runs in another process, behind veth. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { vethPair } from './ethercat/veth.js';

const FSOE = join(import.meta.dirname, '../src/cli/main.js');
const MASTER = join(import.meta.dirname, 'ethercat/master.js');
const DEVICES = 32;

export async function run(): Promise<void> {
  if (process.platform !== 'linux' || process.getuid?.() !== 0) {
    console.error('This benchmark makes network namespaces, so it needs Linux and root.');
    process.exitCode = 2;
    return;
  }
  const pair = vethPair();
  const devices = `input*${DEVICES / 2},output*${DEVICES / 2}`;
  const serve = pair.segment.exec(
    process.execPath,
    FSOE,
    'segment',
    '--link',
    pair.segment.link,
    '--devices',
    devices,
  );
  const segment = spawn('ip', serve, { stdio: ['ignore', 'ignore', 'pipe'] });
  try {
    await once(segment.stderr, 'data');
    const measure = pair.master.exec(process.execPath, MASTER, pair.master.link, `${DEVICES}`);
    const [status] = (await once(spawn('ip', measure, { stdio: 'inherit' }), 'exit')) as [number];
    if (status !== 0) process.exitCode = 1;
  } finally {
    segment.kill();
    pair.remove();
  }
}
