import { FsoeError } from '../support/error.js';
import { printable } from '../support/escape.js';

/** A message for the user, apart from the results on standard output. */
export function tell(message: string): void {
  console.error(printable(message));
}

/** Exit code 1: the command worked, and the thing that it examined is faulty. */
export function markFaulty(): void {
  process.exitCode ??= 1;
}

/** Exit code 2: the call or its input is unusable. Only a bug of ours prints a stack trace. */
export function reportError(error: unknown): void {
  if (error instanceof FsoeError) tell(`fsoe: ${error.message}`);
  else console.error('fsoe: internal error; please report it.', error);
  process.exitCode = 2;
}

/** Aborts on SIGINT or SIGTERM, so that a command can go safe and close. A second signal ends the process. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  const stop = (signal: NodeJS.Signals): void => {
    process.off('SIGINT', stop).off('SIGTERM', stop);
    controller.abort(signal);
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
  return controller.signal;
}
