import { useLayoutEffect, useRef } from "preact/hooks";

/** Tells slow work whether its screen is still up. */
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
