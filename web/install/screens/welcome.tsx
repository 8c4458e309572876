import type { VNode } from "preact";
import { Button, LinkButton } from "../../common/controls.js";
import { CopyLink } from "../../common/copy-link.js";
import { Icon } from "../../common/icon.js";
import { useAction } from "../../common/use-work.js";
import { wouldChromeHelp } from "../browser.js";
import { Help } from "../help.js";
import { useInstaller } from "../installer.js";
import { linkWithKey } from "../link-key.js";
import { codeOf, Failure, Screen } from "../screen.js";

interface WelcomeProps {
  linkKey: string;
  canRemember: boolean;
  onStart: () => Promise<void>;
  /** Given if this browser already has a session. */
  onDecline: (() => void) | undefined;
}

/** The link is used only on a press: mail scanners open links, and run their scripts too. */
export function Welcome({ linkKey, canRemember, onStart, onDecline }: WelcomeProps): VNode {
  const { texts } = useInstaller();
  const words = texts.welcome;
  const action = useAction();
  const toOwnDevices = onDecline && <LinkButton onPress={onDecline}>{texts.toMyDevices}</LinkButton>;

  const code = codeOf(action.error);
  if (code === "invitation-dead" || code === "bad-invitation") {
    return (
      <Screen title={texts.deadLink.title} picture="mail">
        <p>{texts.problems[code]}</p>
        <p class="note">
          <b>{texts.deadLink.askForNew}</b> <Help />
        </p>
        {toOwnDevices}
      </Screen>
    );
  }

  const advice = canRemember ? wouldChromeHelp() && words.useChrome : words.cannotRemember;
  return (
    <Screen title={words.title} picture="welcome">
      <p>{words.intro}</p>
      <ul class="needs">
        {words.needs.map((need) => (
          <li key={need}>
            <Icon name="check" />
            {need}
          </li>
        ))}
      </ul>
      {advice && (
        <div class="note stack">
          <p>{advice}</p>
          <CopyLink url={linkWithKey(linkKey)} words={texts.copyLink} />
        </div>
      )}
      <Failure error={action.error} />
      <Button look="primary" isBusy={action.isBusy} onPress={() => action.run(onStart)}>
        {advice ? words.startHere : words.start}
      </Button>
      {toOwnDevices}
    </Screen>
  );
}

export function NoInvitation(): VNode {
  const { texts } = useInstaller();
  return (
    <Screen title={texts.noInvitation.title} picture="mail">
      <p>{texts.noInvitation.text}</p>
    </Screen>
  );
}
