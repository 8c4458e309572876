/** The largest body, and the smaller ones to fall back on. Behind its headers the last fits any path. */
const BODY_BYTES: readonly number[] = Object.freeze([2048, 1000, 480, 240]);
const FIRST_PATIENCE = 2;
const LONGEST_PATIENCE = 128;

/** Finds the largest request that gets through, on a path that swallows larger ones without a word. */
export class RequestSize {
  #step = 0;
  /** How many answers in a row earn a try at the next size up. It grows with each such try that fails. */
  #patience = FIRST_PATIENCE;
  #answers = 0;
  #isOnTrial = false;

  get maxBodyBytes(): number {
    return BODY_BYTES[this.#step] as number;
  }

  get isReduced(): boolean {
    return this.#step > 0;
  }

  onAnswered(bodyBytes: number): void {
    // Only a body that the size below would not have held proves this size.
    if (this.#isOnTrial && bodyBytes > (BODY_BYTES[this.#step + 1] as number)) {
      this.#isOnTrial = false;
      this.#patience = FIRST_PATIENCE;
    }
    if (!this.#step || ++this.#answers < this.#patience) return;
    this.#step--;
    this.#answers = 0;
    this.#isOnTrial = true;
  }

  /** One silence may be chance, unless it met a size that was on trial. */
  onUnanswered(bodyBytes: number, isRepeat: boolean): void {
    if (!isRepeat && !this.#isOnTrial) return;
    if (this.#isOnTrial) this.#patience = Math.min(LONGEST_PATIENCE, 4 * this.#patience);
    this.#isOnTrial = false;
    this.#answers = 0;
    do this.#step = Math.min(this.#step + 1, BODY_BYTES.length - 1);
    while (this.#step < BODY_BYTES.length - 1 && this.maxBodyBytes >= bodyBytes);
  }
}
