import type { SignalValue } from '../signals/values.js';
import type { Connection } from '../types.js';
import type { RunEvent } from './types.js';

/** A position or a speed changes in every cycle. Bits are told at once. */
const NUMBER_INTERVAL_MS = 250;

/** Returns a function to call after each scan, which tells of the signals that have changed. */
export function watchSignals(
  connections: readonly Connection[],
  tell: (event: RunEvent) => void,
): (nowMs: number) => void {
  const watched = connections.flatMap(({ name: connection, inputs, outputs }) =>
    Object.entries({ inputs, outputs }).flatMap(([side, values]) =>
      Object.keys(values).map((signal) => {
        const told: SignalValue = typeof values[signal] === 'boolean' ? false : 0;
        return { connection, side, values, signal, told: told as SignalValue, quietUntilMs: -Infinity };
      }),
    ),
  );
  return (atMs) => {
    for (const watch of watched) {
      const { connection, side, values, signal } = watch;
      const value = values[signal] as SignalValue;
      if (Object.is(value, watch.told) || atMs < watch.quietUntilMs) continue;
      watch.told = value;
      if (typeof value === 'number') watch.quietUntilMs = atMs + NUMBER_INTERVAL_MS;
      tell({
        type: 'signal',
        connection,
        signal,
        value,
        atMs,
        message: `${connection}.${side}.${signal} = ${value}`,
      });
    }
  };
}
