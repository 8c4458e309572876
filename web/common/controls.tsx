import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";
import { Icon, type IconName } from "./icon.js";

export function Brand({ name }: { name?: string | null }): VNode {
  return (
    <span class="brand">
      <img src="assets/icon.svg" alt="" />
      {name ?? "Twomes"}
    </span>
  );
}

interface ButtonProps {
  /** Without it, the button submits its form. */
  onPress?: () => void;
  look?: "primary" | "danger" | "primary danger";
  icon?: IconName;
  isBusy?: boolean;
  children: ComponentChildren;
}

/** A busy button ignores presses but is not `disabled`, which would take the focus away. */
export function Button({ onPress, look, icon, isBusy = false, children }: ButtonProps): VNode {
  return (
    <button
      type={onPress ? "button" : "submit"}
      class={`button ${look ?? ""}`}
      aria-disabled={isBusy}
      onClick={(event) => (isBusy ? event.preventDefault() : onPress?.())}
    >
      {isBusy ? <span class="spinner" /> : icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function LinkButton({ onPress, icon, children }: Pick<ButtonProps, "onPress" | "icon" | "children">): VNode {
  return (
    <button type="button" class="link" onClick={onPress}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

/** Never submitted by the browser, so nothing typed can end up in an address. */
export function Form({ onSubmit, children }: { onSubmit: () => void; children: ComponentChildren }): VNode {
  return (
    <form
      class="stack"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      {children}
    </form>
  );
}

/** Preact types each kind of input apart, so `type` cannot be a union. */
const INPUT_KINDS = {
  text: { type: "text" },
  password: { type: "password" },
  date: { type: "date" },
  search: { type: "search" },
} as const;

interface FieldProps {
  label: string;
  hint?: string;
  value: string;
  onChange: (value: string) => void;
  type?: keyof typeof INPUT_KINDS;
  isInvalid?: boolean;
  isUpperCase?: boolean;
}

/** Names, codes and passphrases are exact, so the keyboard corrects nothing and no spelling service sees them. */
export function Field({ label, hint, value, onChange, type = "text", isInvalid, isUpperCase }: FieldProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {hint && (
        <p class="hint" id={`${id}-hint`}>
          {hint}
        </p>
      )}
      <input
        id={id}
        {...INPUT_KINDS[type]}
        value={value}
        onInput={(event) => onChange(event.currentTarget.value)}
        aria-describedby={hint && `${id}-hint`}
        aria-invalid={isInvalid}
        autocapitalize={isUpperCase ? "characters" : "none"}
        autocomplete="off"
        autocorrect="off"
        spellcheck={false}
      />
    </div>
  );
}

function bringIntoView(element: Element | null): void {
  element?.scrollIntoView({ block: "nearest" });
}

export function Problem({ children }: { children: ComponentChildren }): VNode | null {
  if (!children) return null;
  return (
    <div class="problem" role="alert" ref={bringIntoView}>
      <Icon name="alert" />
      <div>{children}</div>
    </div>
  );
}

export function Busy({ children }: { children: ComponentChildren }): VNode {
  return (
    <p class="busy" role="status">
      <span class="spinner" />
      {children}
    </p>
  );
}
