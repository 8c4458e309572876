import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Brand, Button, Field, Form, Problem } from "../common/controls.js";

/** All that an HTTP header can carry. */
const POSSIBLE_TOKEN = /^[ -~]+$/;

export function SignIn({ wasRefused, onToken }: { wasRefused: boolean; onToken: (token: string) => void }): VNode {
  const [typed, setTyped] = useState("");
  const [isWrong, setIsWrong] = useState(wasRefused);
  return (
    <main class="sign-in card stack">
      <Brand />
      <h1>Fleet view</h1>
      <Form onSubmit={() => (POSSIBLE_TOKEN.test(typed.trim()) ? onToken(typed.trim()) : setIsWrong(true))}>
        <Field
          label="Admin token"
          hint="The server's TWOMES_ADMIN_TOKEN. This tab keeps it until you close it."
          type="password"
          value={typed}
          onChange={setTyped}
          isInvalid={isWrong}
        />
        <Problem>{isWrong && "That is not this server's admin token."}</Problem>
        <Button look="primary">Sign in</Button>
      </Form>
    </main>
  );
}
