import type { Closeable } from "../device/core/board.js";

class ScheduledEvent implements Closeable {
  readonly dueMs: number;
  readonly order: number;
  callback: (() => void) | undefined;

  constructor(dueMs: number, order: number, callback: () => void) {
    this.dueMs = dueMs;
    this.order = order;
    this.callback = callback;
  }

  close(): void {
    this.callback = undefined;
  }

  comesBefore(other: ScheduledEvent): boolean {
    return this.dueMs < other.dueMs || (this.dueMs === other.dueMs && this.order < other.order);
  }
}

/** A binary heap in which events due at the same time keep the order they were added in. */
export class EventQueue {
  readonly #heap: ScheduledEvent[] = [];
  #added = 0;

  add(dueMs: number, callback: () => void): Closeable {
    const event = new ScheduledEvent(dueMs, this.#added++, callback);
    let index = this.#heap.length;
    while (index > 0) {
      const parent = this.#heap[(index - 1) >> 1] as ScheduledEvent;
      if (!event.comesBefore(parent)) break;
      this.#heap[index] = parent;
      index = (index - 1) >> 1;
    }
    this.#heap[index] = event;
    return event;
  }

  /** Removes and gives the first event that is still open and due by `limitMs`. */
  takeDue(limitMs: number): ScheduledEvent | undefined {
    for (let first = this.#heap[0]; first && first.dueMs <= limitMs; first = this.#heap[0]) {
      this.#removeFirst();
      if (first.callback) return first;
    }
    return undefined;
  }

  #removeFirst(): void {
    const heap = this.#heap;
    const last = heap.pop() as ScheduledEvent;
    if (!heap.length) return;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (heap[child + 1]?.comesBefore(heap[child] as ScheduledEvent)) child++;
      if (!(heap[child] as ScheduledEvent).comesBefore(last)) break;
      heap[index] = heap[child] as ScheduledEvent;
      index = child;
    }
    heap[index] = last;
  }
}
