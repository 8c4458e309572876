/** What has arrived and has not been taken yet, for one taker at a time. When it is full, the oldest goes. */
export class Inbox<Item> {
  readonly #items: Item[] = [];
  readonly #capacity: number;
  #failure: Error | undefined;
  #wake: (() => void) | undefined;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  put(item: Item): void {
    if (this.#items.push(item) > this.#capacity) this.#items.shift();
    this.#wake?.();
  }

  /** Once the inbox is empty, `take` throws this. */
  fail(failure: Error): void {
    this.#failure ??= failure;
    this.#wake?.();
  }

  clear(): void {
    this.#items.length = 0;
  }

  /** Gives undefined if nothing comes in time. */
  async take(timeoutMs: number): Promise<Item | undefined> {
    if (!this.#items.length && !this.#failure) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        // After a long pause of this process, timers run before the input that came meanwhile.
        timer = setTimeout(() => setImmediate(resolve), timeoutMs);
      });
      clearTimeout(timer);
    }
    if (!this.#items.length && this.#failure) throw this.#failure;
    return this.#items.shift();
  }

  /** Drops all that comes before the wanted item. */
  async takeFirst(isWanted: (item: Item) => boolean, timeoutMs: number): Promise<Item | undefined> {
    const deadlineMs = performance.now() + timeoutMs;
    for (let leftMs = timeoutMs; leftMs > 0 || this.#items.length; leftMs = deadlineMs - performance.now()) {
      const item = await this.take(leftMs);
      if (item === undefined || isWanted(item)) return item;
    }
    return undefined;
  }
}
