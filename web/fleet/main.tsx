import "./fleet.css";
import { render, type VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";
import { readFragment, reloadOnNewFragment, removeFragment, SERVER_URL } from "../common/address.js";
import { StoredText } from "../common/stored-text.js";
import { useLoad } from "../common/use-work.js";
import { Fleet } from "./fleet.js";
import { LANGUAGE, say } from "./language.js";
import { SignIn } from "./sign-in.js";

/** For this tab only: a token must not stay behind on a shared computer. */
const storedToken = new StoredText("sessionStorage", "twomes.fleet.v1.token");

function App({ firstToken }: { firstToken: string | undefined }): VNode {
  const [token, setToken] = useState(firstToken);
  const [wasRefused, setWasRefused] = useState(false);
  const admin = useMemo(() => {
    storedToken.write(token);
    return token ? new AdminClient(SERVER_URL, token) : undefined;
  }, [token]);
  const study = useLoad(() => new ApiClient(SERVER_URL).info(), []).value?.study ?? undefined;
  document.title = `${say("Fleet", "Apparaten")} · ${study ?? "Twomes"}`;
  const signOut = (isRefused: boolean): void => {
    setToken(undefined);
    setWasRefused(isRefused);
  };
  return admin ? (
    <Fleet admin={admin} study={study} onSignOut={signOut} />
  ) : (
    <SignIn study={study} wasRefused={wasRefused} onToken={setToken} />
  );
}

document.documentElement.lang = LANGUAGE;
const firstToken = readFragment() || storedToken.read();
removeFragment();
reloadOnNewFragment();
render(<App firstToken={firstToken} />, document.body);
