import { statSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { FsoeError } from '../../support/error.js';
import { loadOptional } from '../../support/optional.js';
import { streamHandle } from './duplex.js';
import type { Handle, Sink } from './managed-link.js';
import type { SerialSettings } from './url.js';

const WATCH_MS = 250;

/** Tells one device node from the next of the same name. Windows has no such nodes, and always gives undefined. */
function identityOf(path: string): string | undefined {
  try {
    const { ino, rdev, birthtimeMs } = statSync(path);
    return process.platform === 'win32' ? undefined : `${ino} ${rdev} ${birthtimeMs}`;
  } catch {
    return undefined;
  }
}

/** Loads the package, and gives a function that opens the port. */
export async function serialOpener(
  path: string,
  { baudRate, parity = 'none', dataBits = 8, stopBits = 1 }: SerialSettings & { baudRate: number },
): Promise<(sink: Sink) => Promise<Handle>> {
  const { SerialPort } = await loadOptional('serialport', 'a serial link', () => import('serialport'));

  if (!isMainThread) {
    // It polls on the main thread's event loop, and aborts the process at the first octet.
    throw new FsoeError(
      'INVALID_CALL',
      `${path} cannot be opened in a worker thread: serialport works only on the main thread`,
    );
  }

  return async (sink) => {
    const port = new SerialPort({ path, baudRate, parity, dataBits, stopBits, autoOpen: false });
    await new Promise<void>((resolve, reject) =>
      port.open((error) => (error ? reject(new Error(error.message.replace(/^Error:? /, ''))) : resolve())),
    );
    // An unplugged adapter may raise no event before the next write, and a listener never writes.
    const identity = identityOf(path);
    const watch = setInterval(() => {
      if (identityOf(path) !== identity) sink.lost('the device was unplugged');
    }, WATCH_MS);
    return {
      ...streamHandle(port, sink),
      // Destroying the stream would not release the port.
      close() {
        clearInterval(watch);
        return new Promise((resolve) => port.close(() => resolve()));
      },
    };
  };
}
