export class Listeners<Arguments extends unknown[]> {
  #all: readonly ((...values: Arguments) => void)[] = [];

  /** Returns a function that removes the listener. */
  add(listener: (...values: Arguments) => void): () => void {
    this.#all = [...this.#all, listener];
    return () => void (this.#all = this.#all.filter((other) => other !== listener));
  }

  call(...values: Arguments): void {
    for (const listener of this.#all) {
      try {
        listener(...values);
      } catch (error) {
        // The listener's own bug. It must surface, but not inside another node's cycle or a half-done change.
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  }
}
