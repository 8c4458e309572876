import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Brand, Button, Field, Form, LinkButton, Problem } from "../common/controls.js";
import { say, switchLanguage } from "./language.js";

/** All that an HTTP header can carry. */
const POSSIBLE_TOKEN = /^[ -~]+$/;

export function LanguageButton(): VNode {
  return (
    <LinkButton onPress={switchLanguage}>
      <span lang={say("nl", "en")}>{say("Nederlands", "English")}</span>
    </LinkButton>
  );
}

interface SignInProps {
  study: string | undefined;
  wasRefused: boolean;
  onToken: (token: string) => void;
}

export function SignIn({ study, wasRefused, onToken }: SignInProps): VNode {
  const [typed, setTyped] = useState("");
  const [isWrong, setIsWrong] = useState(wasRefused);
  return (
    <main class="sign-in card stack">
      <div class="title-row">
        <Brand />
        <LanguageButton />
      </div>
      <h1>{study ?? say("Fleet view", "Overzicht van apparaten")}</h1>
      <Form onSubmit={() => (POSSIBLE_TOKEN.test(typed.trim()) ? onToken(typed.trim()) : setIsWrong(true))}>
        <Field
          label={say("Your token", "Uw token")}
          hint={say(
            "Your own staff token, or the admin token. This tab keeps it until you close it.",
            "Uw eigen token, of dat van de beheerder. Dit tabblad onthoudt het tot u het sluit.",
          )}
          type="password"
          value={typed}
          onChange={setTyped}
          isInvalid={isWrong}
        />
        <Problem>{isWrong && say("This server does not know that token.", "Deze server kent dat token niet.")}</Problem>
        <Button look="primary">{say("Sign in", "Inloggen")}</Button>
      </Form>
    </main>
  );
}
