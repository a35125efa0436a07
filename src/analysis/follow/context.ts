import type { Analysis } from '../report.js';

/** Every list of a connection holds this many entries, and all connections share room for the rest. */
const ALWAYS_LISTED = 100;
const SHARED_ROOM = { resets: 10_000, timeline: 50_000, gaps: 10_000 };
const BUS_EVENTS = 1024;

type Point = Readonly<Record<'packet' | 'atMs', number>>;

/** What the connections of one input share. */
export class Context {
  readonly unit: Analysis['unit'];
  readonly #room = { ...SHARED_ROOM };
  readonly #busEvents: { readonly packet: number; readonly text: string; readonly lastsMs: number }[] = [];

  constructor(unit: Analysis['unit']) {
    this.unit = unit;
  }

  /** "packet 802", or "line 802". */
  at({ packet }: { readonly packet: number }): string {
    return `${this.unit} ${packet}`;
  }

  /** Adds an entry to a list if there is room, and says whether there was. */
  list<Entry>(kind: keyof typeof SHARED_ROOM, entries: Entry[], entry: Entry): boolean {
    const fits = entries.length < ALWAYS_LISTED || this.#room[kind]-- > 0;
    if (fits) entries.push(entry);
    return fits;
  }

  /** Notes what happened on the bus, as a sentence that may explain a silence. */
  noteBusEvent(packet: number, text: string, lastsMs = Infinity): void {
    if (this.#busEvents.push({ packet, text, lastsMs }) > BUS_EVENTS) this.#busEvents.shift();
  }

  /** The first event between two packets that can account for much of the time between them. */
  busEventBetween(from: Point, to: Point): string | undefined {
    const leastMs = (to.atMs - from.atMs) / 2;
    return this.#busEvents.find(
      ({ packet, lastsMs }) => packet >= from.packet && packet <= to.packet && !(lastsMs < leastMs),
    )?.text;
  }
}
