/* The first safe data octet of the safety drive profile (ETG.6100), as drive vendors describe it. */
import type { Signals } from './layout.js';

/** To the drive. A 0 requests a safety function, so each bit is named for what `true` does. */
export const DRIVE_CONTROL = {
  stoReleased: { type: 'bit', octet: 0, bit: 0 },
  ss1Released: { type: 'bit', octet: 0, bit: 1 },
  ss2Released: { type: 'bit', octet: 0, bit: 2 },
  sosReleased: { type: 'bit', octet: 0, bit: 3 },
  ssrReleased: { type: 'bit', octet: 0, bit: 4 },
  sdiPositiveReleased: { type: 'bit', octet: 0, bit: 5 },
  sdiNegativeReleased: { type: 'bit', octet: 0, bit: 6 },
  errorAcknowledge: { type: 'bit', octet: 0, bit: 7 },
} as const satisfies Signals;

/** From the drive. */
export const DRIVE_STATUS = {
  stoActive: { type: 'bit', octet: 0, bit: 0 },
  sosActive: { type: 'bit', octet: 0, bit: 3 },
  error: { type: 'bit', octet: 0, bit: 7 },
} as const satisfies Signals;
