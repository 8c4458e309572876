import type { VNode } from "preact";
import { Button, Field, Form } from "../../common/controls.js";
import { useAction } from "../../common/use-work.js";
import { placeForSticker } from "../find-device.js";
import { useInstaller } from "../installer.js";
import type { PlaceAt } from "../saved.js";
import { codeOf, Failure, Screen } from "../screen.js";
import { typedSticker } from "../typed-sticker.js";

export function Typing({ name, code }: PlaceAt<"typing">): VNode {
  const { api, texts, go } = useInstaller();
  const words = texts.typing;
  const action = useAction();
  const submit = async (): Promise<void> => go(await placeForSticker(api, typedSticker(name, code)));
  const problem = codeOf(action.error);
  return (
    <Screen title={words.title} step="sticker" onBack={() => go({ at: "sticker" })}>
      <p>{words.text}</p>
      <Form onSubmit={() => action.run(submit)}>
        <Field
          label={words.name}
          hint={words.nameHint}
          value={name}
          onChange={(typed) => go({ at: "typing", name: typed, code })}
          isInvalid={problem === "bad-name" || problem === "unknown-device"}
          isUpperCase
        />
        <Field
          label={words.code}
          hint={words.codeHint}
          value={code}
          onChange={(typed) => go({ at: "typing", name, code: typed })}
          isInvalid={problem === "no-code"}
          isUpperCase
        />
        <Failure error={action.error} />
        <Button look="primary" isBusy={action.isBusy}>
          {texts.next}
        </Button>
      </Form>
    </Screen>
  );
}
