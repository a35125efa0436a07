import type { HostConfig } from '../config/load.js';
import { LocalRun } from './local-run.js';
import type { RunOptions, Runner } from './types.js';
import { WorkerRun } from './worker-run.js';

/** Opens what `config` names and scans it at its cycle time. Resolves when the links are open. */
export async function runHost(config: HostConfig, options: RunOptions = {}): Promise<Runner> {
  const { worker, signal, onEvent = () => undefined, ...settings } = options;
  const runner = await (worker ? WorkerRun : LocalRun).start(config, settings, onEvent);
  // Whoever awaits `done` gets its error.
  const stop = (): void => void runner.stop().catch(() => undefined);
  if (signal?.aborted) stop();
  else if (signal) {
    signal.addEventListener('abort', stop);
    const forget = (): void => signal.removeEventListener('abort', stop);
    runner.done.then(forget, forget);
  }
  return runner;
}
