import type { Row } from '../../models/tables/table.js';
import type { Role } from '../../src/fsoe/types.js';
import type { Probe } from '../probe.js';
import type { Setup } from '../setup.js';

/** `--quick` leaves out a case that needs more FSoE cycles than this. */
export const QUICK_CYCLES = 2000;

export interface Case {
  readonly name: string;
  readonly title: string;
  /** Of ETG.5100. */
  readonly clause: string;
  readonly row?: Row;
  /** The only role that it applies to. */
  readonly role?: Role;
  /** The sizes make no difference to it, so it runs at one of them: the cheapest that suits it. */
  readonly once?: boolean;
  /** Why it cannot be run on this connection, if so. */
  readonly obstacle?: (setup: Setup) => string | undefined;
  /** About how many FSoE cycles it needs, if that can be more than {@link QUICK_CYCLES}. */
  readonly cycles?: (setup: Setup) => number;
  run(probe: Probe): Promise<void>;
}

export const range = (length: number): number[] => Array.from({ length }, (_, i) => i);

/** Ends a case that needs to configure the device or to use its local interface. */
export function needsAdapter(probe: Probe): void {
  if (probe.isLive) probe.notRun("the device's local interface cannot be reached over a link");
}
