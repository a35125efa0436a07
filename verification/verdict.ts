/** The result of one check of `npm run verify`. */
export interface Verdict {
  readonly passed: boolean;
  /** One line. */
  readonly summary: string;
  readonly details?: string;
}

export function formatVerdict({ passed, summary, details }: Verdict): string {
  const head = `${passed ? 'ok    ' : 'FAILED'} ${summary}`;
  return details ? `${head}\n${details.replace(/^/gm, '         ')}` : head;
}

export const grouped = (count: number): string => count.toLocaleString('en-US');
