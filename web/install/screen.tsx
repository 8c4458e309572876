import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { TwomesError } from "../../protocol/errors.js";
import { LinkButton, Problem } from "../common/controls.js";
import { useInstaller } from "./installer.js";
import { Picture, type PictureName } from "./picture.js";

const STEPS = ["sticker", "power", "wifi", "check"] as const;
/** Marks the history entry that catches the phone's back button. */
const CATCH_BACK = "catch-back";

interface ScreenProps {
  title: string;
  step?: (typeof STEPS)[number];
  picture?: PictureName | undefined;
  onBack?: (() => void) | undefined;
  children?: ComponentChildren;
}

/** The frame of every screen. A new title takes the focus, so that a screen reader says where the resident is. */
export function Screen({ title, step, picture, onBack, children }: ScreenProps): VNode {
  const { texts, info } = useInstaller();
  const heading = useRef<HTMLHeadingElement>(null);
  const stepNumber = step ? STEPS.indexOf(step) + 1 : 0;

  useLayoutEffect(() => {
    document.title = `${title} · ${info.study ?? "Twomes"}`;
  }, [title, info.study]);

  useLayoutEffect(() => {
    scrollTo(0, 0);
    heading.current?.focus({ preventScroll: true });
  }, [title]);

  useLayoutEffect(() => {
    if (!onBack) return;
    if (history.state !== CATCH_BACK) history.pushState(CATCH_BACK, "");
    const goBack = (): void => {
      if (!location.hash) onBack();
    };
    addEventListener("popstate", goBack);
    return () => removeEventListener("popstate", goBack);
  }, [onBack]);

  return (
    <div class="stack screen">
      {(onBack || step) && (
        <div>
          <div class="way">
            {onBack && (
              <LinkButton icon="back" onPress={onBack}>
                {texts.back}
              </LinkButton>
            )}
            {step && <p>{texts.stepOf(stepNumber, STEPS.length)}</p>}
          </div>
          {step && (
            <div class="progress">
              {STEPS.map((name, index) => (
                <span key={name} class={index < stepNumber ? "reached" : undefined} />
              ))}
            </div>
          )}
        </div>
      )}
      {picture && <Picture name={picture} />}
      <h1 ref={heading} tabIndex={-1}>
        {title}
      </h1>
      {children}
    </div>
  );
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof TwomesError ? error.code : undefined;
}

/** Says in plain words what went wrong and what to do, by the error's code. */
export function Failure({ error }: { error: unknown }): VNode | null {
  const { texts } = useInstaller();
  if (!error) return null;
  const wordsByCode: Partial<Record<string, string>> = texts.problems;
  return <Problem>{wordsByCode[codeOf(error) ?? ""] ?? texts.unexpectedProblem}</Problem>;
}

export function Steps({ items }: { items: readonly ComponentChildren[] }): VNode {
  return (
    <ol class="steps">
      {items.map((item, index) => (
        <li key={index}>
          <div class="stack">{item}</div>
        </li>
      ))}
    </ol>
  );
}

/** In a tab of its own, so that the installer stays open. Anything but a web address gets no link. */
export function OutsideLink({ url, children }: { url: string; children: ComponentChildren }): VNode | null {
  const { texts } = useInstaller();
  if (!/^https?:\/\//i.test(url)) return null;
  return (
    <a class="button" href={url} target="_blank" rel="noreferrer">
      {children}
      <span class="spoken-only">{texts.opensNewTab}</span>
    </a>
  );
}
