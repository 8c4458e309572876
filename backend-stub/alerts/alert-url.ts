import { TwomesError } from "../../protocol/errors.js";

const MAIL_ADDRESS = /^[^\s@<>,;"]+@[^\s@<>,;"]+$/;
const MAIL_EXAMPLE = "smtp://mail.example.org?to=helpdesk@example.org";

export interface Login {
  readonly user: string;
  readonly pass: string;
}

export interface MailTarget {
  readonly kind: "mail";
  readonly host: string;
  readonly port: number;
  readonly startsWithTls: boolean;
  readonly login: Login | undefined;
  readonly from: string;
  readonly to: string[];
}

export interface WebhookTarget {
  readonly kind: "webhook";
  readonly url: string;
  readonly login: Login | undefined;
}

export type AlertTarget = MailTarget | WebhookTarget;

/** The URL may hold a password, or be one, so no message repeats it. */
const badUrl = (cure: string): TwomesError => new TwomesError("invalid", `The alert URL cannot be used. ${cure}`);

export function parseAlertUrl(text: string): AlertTarget {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !/^(smtp|http)s?:$/.test(url.protocol)) {
    throw badUrl(`Write it as ${MAIL_EXAMPLE}, with smtps://, or as a webhook's https:// address.`);
  }
  const login = loginOf(url);
  if (url.protocol.startsWith("smtp")) return { kind: "mail", login, ...mailFieldsOf(url) };
  return { kind: "webhook", login, url: url.origin + url.pathname + url.search };
}

function loginOf({ username, password }: URL): Login | undefined {
  try {
    return username ? { user: decodeURIComponent(username), pass: decodeURIComponent(password) } : undefined;
  } catch {
    throw badUrl("In a user name or password, write % as %25.");
  }
}

function mailFieldsOf(url: URL): Omit<MailTarget, "kind" | "login"> {
  // In an address a plus is a plus, and not a space.
  const query = new URLSearchParams(url.search.replaceAll("+", "%2B"));
  const to = query.getAll("to").flatMap((list) => list.split(/[,;]/).flatMap((address) => address.trim() || []));
  if (url.hash || url.pathname.length > 1 || [...query.keys()].some((key) => key !== "to" && key !== "from")) {
    throw badUrl(
      `It takes only to and from, as in ${MAIL_EXAMPLE}. In a password, write / as %2F, ? as %3F and # as %23.`,
    );
  }
  const from = query.get("from") ?? to[0];
  if (from === undefined || to.length === 0) throw badUrl(`Name the recipients, as in ${MAIL_EXAMPLE}.`);
  const wrong = [from, ...to].find((address) => !MAIL_ADDRESS.test(address));
  if (wrong !== undefined) throw badUrl(`"${wrong}" is not a mail address. Put commas between addresses.`);
  const startsWithTls = url.protocol === "smtps:";
  const port = Number(url.port || (startsWithTls ? 465 : url.username ? 587 : 25));
  return { host: url.hostname.replace(/^\[|\]$/g, "").toLowerCase(), port, startsWithTls, from, to };
}
