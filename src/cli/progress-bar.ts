const REDRAW_MS = 200;
const CELLS = 30;
const CLEAR_LINE = '\r\x1b[K';

/** How much of a file has been read. It shows only on a terminal, and only once the work takes a while. */
export class ProgressBar {
  readonly #stream: Pick<NodeJS.WriteStream, 'isTTY' | 'write'>;
  readonly #total: number | undefined;
  #nextMs: number | undefined;
  #shown = false;

  constructor(stream: Pick<NodeJS.WriteStream, 'isTTY' | 'write'>, totalOctets: number | undefined) {
    this.#stream = stream;
    this.#total = totalOctets;
  }

  show(octets: number, nowMs: number): void {
    this.#nextMs ??= nowMs + REDRAW_MS;
    if (!this.#stream.isTTY || nowMs < this.#nextMs) return;
    this.#nextMs = nowMs + REDRAW_MS;
    this.#shown = true;
    const read = `${Math.round(octets / 1e6)} MB`;
    const share = this.#total ? Math.min(1, octets / this.#total) : undefined;
    const bar = (part: number): string =>
      `[${'#'.repeat(part * CELLS).padEnd(CELLS, '.')}] ${Math.floor(100 * part)}%  `;
    this.#stream.write(CLEAR_LINE + (share === undefined ? '' : bar(share)) + read);
  }

  clear(): void {
    if (this.#shown) this.#stream.write(CLEAR_LINE);
    this.#shown = false;
  }
}
