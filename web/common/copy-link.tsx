import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { Button } from "./controls.js";

export interface CopyLinkWords {
  label: string;
  copy: string;
  copied: string;
  copyByHand: string;
}

/** The link is also shown, since mail apps' browsers and plain HTTP pages have no clipboard. */
export function CopyLink({ url, words }: { url: string; words: CopyLinkWords }): VNode {
  const input = useRef<HTMLInputElement>(null);
  const [outcome, setOutcome] = useState<"copied" | "copyByHand">();
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(url);
      setOutcome("copied");
    } catch {
      input.current?.select();
      setOutcome("copyByHand");
    }
  };
  return (
    <div class="field">
      <input ref={input} readOnly value={url} aria-label={words.label} />
      <Button icon={outcome === "copied" ? "check" : "copy"} onPress={copy}>
        {words.copy}
      </Button>
      <p class="hint" role="status">
        {outcome && words[outcome]}
      </p>
    </div>
  );
}
