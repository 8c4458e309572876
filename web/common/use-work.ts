import { useEffect, useRef, useState } from "preact/hooks";

export interface Action {
  readonly isBusy: boolean;
  /** What the last run threw. */
  readonly error: unknown;
  run(work: () => Promise<unknown>): void;
}

/** Work that a press starts. It starts at once, as browsers give the Bluetooth chooser only to a fresh press. */
export function useAction(): Action {
  const [state, setState] = useState<{ isBusy: boolean; error?: unknown }>({ isBusy: false });
  const isRunning = useRef(false);
  const run = async (work: () => Promise<unknown>): Promise<void> => {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true });
    try {
      await work();
      setState({ isBusy: false });
    } catch (error) {
      setState({ isBusy: false, error });
    }
    isRunning.current = false;
  };
  return { isBusy: state.isBusy, error: state.error, run };
}

export interface Loaded<Value> {
  /** Stays while a newer one loads, or fails to. */
  readonly value: Value | undefined;
  readonly error: unknown;
  readonly isBusy: boolean;
  reload(): void;
}

/** Loads again when `inputs` change, and every `refreshMs` while the page is in view. A late answer is ignored. */
export function useLoad<Value>(load: () => Promise<Value>, inputs: unknown[], refreshMs?: number): Loaded<Value> {
  const [state, setState] = useState<{ isBusy: boolean; value?: Value; error?: unknown }>({ isBusy: true });
  const [round, setRound] = useState(0);
  const reload = (): void => setRound((count) => count + 1);

  useEffect(() => {
    let isCurrent = true;
    setState(({ value }) => ({ isBusy: true, value }));
    load().then(
      (value) => isCurrent && setState({ isBusy: false, value }),
      (error) => isCurrent && setState(({ value }) => ({ isBusy: false, value, error })),
    );
    return () => {
      isCurrent = false;
    };
  }, [round, ...inputs]);

  useEffect(() => {
    if (!refreshMs) return;
    const refresh = (): void => {
      if (!document.hidden) reload();
    };
    const timer = setInterval(refresh, refreshMs);
    document.addEventListener("visibilitychange", refresh);
    return () => {
      clearInterval(timer);
      document.removeEventListener("visibilitychange", refresh);
    };
  }, [refreshMs]);

  return { value: state.value, error: state.error, isBusy: state.isBusy, reload };
}
