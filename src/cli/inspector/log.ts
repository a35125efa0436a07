import type { EntryView } from './view.js';

export const MAX_ENTRIES = 100;
/** Enough of a steady exchange to show the CRC chain. */
const KEPT_REPEATS = 4;

interface Entry {
  readonly atMs: number;
  /** Called when a page asks, so that the cycle pays for no text and no CRC. */
  readonly describe: () => EntryView[];
}

/** Steps that repeat the one before: the latest few, and a count of the rest. */
interface Run {
  readonly atMs: number;
  readonly latest: Entry[];
  dropped: number;
}

/** The latest steps. A steady exchange of data does not push the last fault out. */
export class Log {
  readonly #items: (Entry | Run)[] = [];

  add(entry: Entry, isRepeat = false): void {
    const last = this.#items.at(-1);
    if (isRepeat && last && 'latest' in last) {
      if (last.latest.push(entry) <= KEPT_REPEATS) return;
      last.latest.shift();
      last.dropped++;
      return;
    }
    const item = isRepeat ? { atMs: entry.atMs, latest: [entry], dropped: 0 } : entry;
    if (this.#items.push(item) > MAX_ENTRIES) this.#items.shift();
  }

  view(): EntryView[] {
    const entries = this.#items.flatMap((item): Entry[] => {
      if (!('latest' in item)) return [item];
      const { atMs, dropped, latest } = item;
      const gap = { atMs, describe: () => [{ atMs, kind: 'gap', text: `${dropped} more like these` }] };
      return dropped > 0 ? [gap, ...latest] : latest;
    });
    return entries.slice(-MAX_ENTRIES).flatMap(({ describe }) => describe());
  }
}

/** An entry that is described once, however many views show it. */
export function entry(atMs: number, describe: () => EntryView[]): Entry {
  let views: EntryView[] | undefined;
  return { atMs, describe: () => (views ??= describe()) };
}
