/** A seeded generator (a Weyl sequence through a 32-bit mixer), for runs that must be repeatable. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = mix(seed | 0);
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    return (mix(this.#state) >>> 0) / 2 ** 32;
  }

  /** An integer from 0 to `limit` - 1. */
  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  octets(length: number): Uint8Array {
    return new Uint8Array(length).map(() => this.below(256));
  }
}

function mix(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}

/** Not seeded: a session ID must differ from start to start (ETG.5100 8.1.3.7). */
export function randomSessionId(): number {
  return crypto.getRandomValues(new Uint16Array(1))[0];
}
