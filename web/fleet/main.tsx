import "./fleet.css";
import { render, type VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { AdminClient } from "../../client/api/admin-client.js";
import { readFragment, reloadOnNewFragment, removeFragment, SERVER_URL } from "../common/address.js";
import { StoredText } from "../common/stored-text.js";
import { Fleet } from "./fleet.js";
import { SignIn } from "./sign-in.js";

/** For this tab only: the admin token must not stay behind on a shared computer. */
const storedToken = new StoredText("sessionStorage", "twomes.fleet.v1.token");

function App({ firstToken }: { firstToken: string | undefined }): VNode {
  const [token, setToken] = useState(firstToken);
  const [wasRefused, setWasRefused] = useState(false);
  const admin = useMemo(() => {
    storedToken.write(token);
    return token ? new AdminClient(SERVER_URL, token) : undefined;
  }, [token]);
  const signOut = (isRefused: boolean): void => {
    setToken(undefined);
    setWasRefused(isRefused);
  };
  return admin ? <Fleet admin={admin} onSignOut={signOut} /> : <SignIn wasRefused={wasRefused} onToken={setToken} />;
}

const firstToken = readFragment() || storedToken.read();
removeFragment();
reloadOnNewFragment();
render(<App firstToken={firstToken} />, document.body);
