/** The time that the client goes by. A `VirtualClock` is one. */
export interface Timing {
  nowMs(): number;
  /** Once `signal` aborts, nobody waits for it any more. */
  sleep(delayMs: number, signal?: AbortSignal): Promise<void>;
}

export const REAL_TIME: Timing = {
  nowMs: () => performance.now(),
  sleep: (delayMs, signal) =>
    new Promise((resolve) => {
      const timer = setTimeout(resolve, delayMs);
      signal?.addEventListener("abort", () => clearTimeout(timer));
    }),
};

export async function withDeadline<Result>(timing: Timing, limitMs: number, work: Promise<Result>): Promise<Result> {
  const settled = new AbortController();
  const deadline = timing.sleep(limitMs, settled.signal).then(() => {
    throw new Error(`no answer in ${limitMs / 1000} s`);
  });
  try {
    return await Promise.race([work, deadline]);
  } finally {
    settled.abort();
  }
}
