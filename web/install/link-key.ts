// What follows `#` in a link to this page: an invitation's token, or a session on its way to another browser.
import { ApiClient } from "../../client/api/api-client.js";
import { ApiError } from "../../client/api/api-error.js";
import { InstallError } from "../../client/install-error.js";
import { parseInvitation } from "../../client/install-invitation.js";
import { activateAccount } from "../../client/install-steps.js";
import { SERVER_URL } from "../common/address.js";
import type { Saved } from "./saved.js";

const SESSION_PREFIX = "session=";

/** A mail program may take the sentence's full stop or a closing bracket for part of the link. */
export const keyOf = (fragment: string): string => fragment.replace(/[\s.,;)>\]]+$/, "");
export const linkWithKey = (key: string): string => `${SERVER_URL}install#${key}`;
export const linkWithSession = (sessionToken = ""): string => linkWithKey(SESSION_PREFIX + sessionToken);

/** An invitation stays good for another browser after this: it dies only when the session is first used. */
export async function openSession(key: string): Promise<Pick<Saved, "sessionToken" | "place">> {
  if (!key.startsWith(SESSION_PREFIX)) {
    const sessionToken = await activateAccount(new ApiClient(SERVER_URL), parseInvitation(key).token);
    return { sessionToken, place: { at: "sticker" } };
  }
  const sessionToken = key.slice(SESSION_PREFIX.length);
  if (!/^[\w.-]+$/.test(sessionToken)) throw new InstallError("bad-invitation");
  try {
    await new ApiClient(SERVER_URL, { sessionToken }).home();
  } catch (error) {
    throw error instanceof ApiError && !error.isTemporary ? new InstallError("invitation-dead", error) : error;
  }
  return { sessionToken, place: { at: "home" } };
}
