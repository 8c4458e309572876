import type { VNode } from "preact";
import { contactParts } from "./contact-links.js";
import { useInstaller } from "./installer.js";

/** Whom to ask, as a sentence. */
export function Help(): VNode {
  const { texts, info } = useInstaller();
  if (!info.helpdesk) return <>{texts.askSender}</>;
  return (
    <>
      {texts.askHelpdesk}{" "}
      {contactParts(info.helpdesk).map(({ text, url }, index) =>
        url ? (
          <a key={index} href={url} target={/^http/i.test(url) ? "_blank" : undefined} rel="noreferrer">
            {text}
          </a>
        ) : (
          text
        ),
      )}
    </>
  );
}
