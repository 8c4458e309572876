import type { VNode } from "preact";
import type { DeviceType } from "../../../protocol/api/v1.js";
import { Busy, Button } from "../../common/controls.js";
import { Icon } from "../../common/icon.js";
import { useLoad } from "../../common/use-work.js";
import { useInstaller } from "../installer.js";
import type { PlaceAt } from "../saved.js";
import { Failure, OutsideLink, Screen } from "../screen.js";

export function ManualScreen({ type, from }: PlaceAt<"manual">): VNode {
  const { api, texts, language, nameOf, go } = useInstaller();
  const { value: manual, error, isBusy, reload } = useLoad(() => api.manual(type.name, language), [api, language]);
  const goBack = (): void => go(from);
  return (
    <Screen title={nameOf(type)} onBack={goBack}>
      {isBusy && <Busy>{texts.loading}</Busy>}
      <Failure error={error} />
      {Boolean(error) && <Button onPress={reload}>{texts.tryAgain}</Button>}
      {/* The server writes every tag of it, and this page's policy would run no script among them. */}
      {manual && <div class="manual stack" lang={manual.language} dangerouslySetInnerHTML={{ __html: manual.html }} />}
      <Button look="primary" onPress={goBack}>
        {texts.closeManual}
      </Button>
    </Screen>
  );
}

/** A manual on another site opens in a tab of its own. */
export function ManualButton({ type }: { type: DeviceType }): VNode {
  const { texts, place, go } = useInstaller();
  return type.has_hosted_manual ? (
    <Button icon="book" onPress={() => go({ at: "manual", type, from: place })}>
      {texts.manual}
    </Button>
  ) : (
    <OutsideLink url={type.installation_manual_url}>
      <Icon name="book" />
      {texts.manual}
    </OutsideLink>
  );
}
