export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;

/** To the microsecond. */
export const rounded = (ms: number): number => Math.round(ms * 1000) / 1000;

export const inMs = (ms: number): string => `${rounded(ms)} ms`;

/** A time for the report. Inside, a time that is not known is NaN. */
export const timeOrNull = (ms: number): number | null => (Number.isFinite(ms) ? rounded(ms) : null);
