import { useLayoutEffect, useRef } from "preact/hooks";

/** Tells slow work whether its screen is still up, so that it does not pull the resident back from another. */
export function usePresence(): () => boolean {
  const isPresent = useRef(true);
  useLayoutEffect(
    () => () => {
      isPresent.current = false;
    },
    [],
  );
  return () => isPresent.current;
}
