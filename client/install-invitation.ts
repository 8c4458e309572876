import { InstallError } from "./install-error.js";

const TOKEN = /^[\w-]{16,}$/;
const FIREBASE_TARGET = /^https:\/\/account\/([^/?]+)/;
const INSTALL_PAGE = /\/install\/?$/;

export interface InvitationLink {
  readonly token: string;
  /** The server that the link points at. A link of 2021 and a bare token name none. */
  readonly apiUrl: string | undefined;
}

/** Takes our link, the Firebase link of 2021, or the token alone, also in a mail program's angle brackets. */
export function parseInvitation(text: string): InvitationLink {
  const link = text.trim().replace(/^<(.*)>$/, "$1");
  const invitation = /^https?:/i.test(link) ? fromUrl(link) : { token: link, apiUrl: undefined };
  if (!TOKEN.test(invitation.token)) throw new InstallError("bad-invitation");
  return invitation;
}

function fromUrl(link: string): InvitationLink {
  let url: URL;
  try {
    url = new URL(link);
  } catch {
    throw new InstallError("bad-invitation");
  }
  const firebaseToken = FIREBASE_TARGET.exec(url.searchParams.get("link") ?? link)?.[1];
  if (firebaseToken) return { token: firebaseToken, apiUrl: undefined };
  return { token: url.hash.slice(1), apiUrl: url.origin + url.pathname.replace(INSTALL_PAGE, "") };
}
