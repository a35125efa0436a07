import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';

/**
 * Two serial devices joined by socat, which can be unplugged and plugged in again under the same names.
 * Give it the test's own `onTestFinished`, so that it works in concurrent tests.
 */
export async function ptyPair(onTestFinished) {
  const folder = mkdtempSync(join(tmpdir(), 'fsoe-'));
  const paths = [join(folder, 'a'), join(folder, 'b')];
  let socat;
  async function plug() {
    socat = spawn(
      'socat',
      paths.map((path) => `pty,raw,echo=0,link=${path}`),
      { stdio: 'ignore' },
    );
    await once(socat, 'spawn');
    await vi.waitUntil(() => paths.every((path) => existsSync(path)), { timeout: 30_000, interval: 10 });
  }
  async function unplug() {
    if (socat.kill()) await once(socat, 'exit');
  }
  onTestFinished(async () => {
    await unplug();
    rmSync(folder, { recursive: true, force: true });
  });
  await plug();
  return { paths, plug, unplug };
}
