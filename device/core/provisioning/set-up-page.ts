import { equalBytes, fromUtf8, toUtf8 } from "../../../protocol/bytes.js";
import { credentialsProblem } from "../../../protocol/provisioning/credentials.js";
import { ACCESS_POINT_ADDRESS, SET_UP_PAGE_URL } from "../../../protocol/provisioning/set-up-page.js";
import type { WifiCredentials } from "../../../protocol/wifi-credentials.js";
import type { ServerReach } from "../network/network.js";
import type { Trial } from "../network/trial.js";
import { formField } from "./form-field.js";
import type { HttpRequestReader } from "./http-request-reader.js";
import { httpResponse } from "./http-response.js";
import { DUTCH, ENGLISH, type PageWords } from "./page-words.js";

/** With the rest of the page this stays under 8,000 bytes. Only names that are all escapes ever reach it. */
const MAX_LIST_BYTES = 5000;
/** A phone must have followed the network to the router's channel by then, for a refresh that fails is the last. */
const REFRESH_S = 8;
const QUESTION_MARK = 0x3f;

const HEADERS =
  "Content-Type: text/html; charset=utf-8\r\nCache-Control: no-store\r\nConnection: close\r\n" +
  "Content-Security-Policy: default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'\r\n";
const STYLE =
  "<style>body{font:19px/1.4 system-ui,sans-serif;max-width:26em;margin:auto;padding:1em;color:#1d2b2a;" +
  "background:#faf8f3;overflow-wrap:anywhere}h1{font-size:1.3em}a{color:#0b5c5a}label{display:block;padding:.6em 0}" +
  "[type=text],button{box-sizing:border-box;width:100%;padding:.6em;font:inherit;border:2px solid #0b5c5a;" +
  "border-radius:.6em}button{background:#0b5c5a;color:#fff;font-weight:700}bdi{white-space:pre-wrap}" +
  "[type=radio]{width:1.3em;height:1.3em;margin:0 .8em 0 0;vertical-align:-.15em}" +
  "[role=alert]{padding:.7em;background:#fde3df}</style>";
const EXACT_INPUT = "<input type=text autocapitalize=none autocorrect=off autocomplete=off spellcheck=false name=";

/** The same provisioning that the apps use. */
export interface PageSource {
  readonly trial: Trial | undefined;
  readonly serverReach: ServerReach;
  /** Strongest first. */
  listNetworks(): Uint8Array[];
  join(credentials: WifiCredentials): void;
}

/** The device's own page: one form, and no script. All state is the device's, so a phone may drop off and come back. */
export function answerPage(source: PageSource, request: HttpRequestReader, body: Uint8Array): Uint8Array {
  const { path } = request;
  const words = path.includes("?nl") || (request.prefersDutch && !path.includes("?en")) ? DUTCH : ENGLISH;
  const ownPath = `/?${words.language}`;
  if (request.method === "POST") {
    if (!isFromOwnPage(request)) return httpResponse("303 See Other", `Location: ${SET_UP_PAGE_URL}\r\n`);
    const credentials = { ssid: exactName(source, formField(body, "ssid")), passphrase: formField(body, "passphrase") };
    const problem = credentialsProblem(credentials);
    if (problem) return formPage(source, words, words[problem === "ssid" ? problem : "too-long"], credentials.ssid);
    source.join(credentials);
  }
  const { trial, serverReach } = source;
  // The answer to a form is no redirect: it has to be with the phone before the radio moves.
  if (trial && !trial.failure && (!trial.link || serverReach === "unknown")) {
    const refresh = `<meta http-equiv=refresh content="${REFRESH_S};url=${ownPath}">`;
    return page(words, words.joining, refresh, [toUtf8(`<p>${nameOf(trial.ssid)}<p>${words.patience}`)]);
  }
  if (trial?.link && serverReach === "reached") {
    return page(words, words.joined, "", [toUtf8(`<p>${nameOf(trial.ssid)}<p>${words.goBack}`)]);
  }
  const problem = trial?.failure ?? (serverReach === "missed" ? "cut-off" : undefined);
  const asked = path.includes("&") ? path.includes("&type") : undefined;
  return formPage(source, words, problem && words[problem], trial?.failure && trial.ssid, asked);
}

/** Any site that is open on the phone could post here, and for as long as it is on this network, under its own name. */
function isFromOwnPage({ origin, host = "" }: HttpRequestReader): boolean {
  const [name] = host.split(":");
  // A virtual board is reached over loopback.
  const isOwnName = name === ACCESS_POINT_ADDRESS || name === "127.0.0.1" || name === "localhost";
  return origin === undefined || (isOwnName && (origin === `http://${host}` || origin === `http://${name}`));
}

/** Unless the resident has asked for the one or the other, the name is typed if the list cannot give it. */
function formPage(source: PageSource, words: PageWords, problem?: string, last?: Uint8Array, typesName?: boolean) {
  const names = source.listNetworks();
  const isLast = (name: Uint8Array): boolean => last !== undefined && equalBytes(name, last);
  const ownPath = `/?${words.language}`;
  const parts = [toUtf8(`${problem ? `<p role=alert>${problem}</p>` : ""}<form method=post action="${ownPath}">`)];
  let otherWay: string;
  if (typesName ?? (last?.length ? !names.some(isLast) : !names.length)) {
    const value = last ? asHtml(last) : "";
    parts.push(toUtf8(`<label><b>${words.name}</b>${EXACT_INPUT}ssid required value="${value}"></label>`));
    otherWay = `${words.only24} <a href="${ownPath}&amp;list">${words.showList}</a>`;
  } else {
    let listBytes = 0;
    for (const name of names) {
      const input = `<input type=radio name=ssid required value="${asHtml(name)}"${isLast(name) ? " checked" : ""}>`;
      const entry = toUtf8(`<label>${input}${nameOf(name)}</label>`);
      if (listBytes + entry.length > MAX_LIST_BYTES) continue;
      listBytes += entry.length;
      parts.push(entry);
    }
    otherWay = `<a href="${ownPath}&amp;type">${words.missing}</a>`;
  }
  parts.push(
    toUtf8(`<label><b>${words.passphrase}</b>${EXACT_INPUT}passphrase></label><button>${words.join}</button></form>`),
    toUtf8(`<p>${otherWay}`),
  );
  return page(words, words.choose, "", parts);
}

/** In parts, as making bytes of a text takes several times its size. */
function page(words: PageWords, title: string, head: string, parts: Uint8Array[]): Uint8Array {
  const { language, otherLanguage, otherLanguageName } = words;
  return httpResponse(
    "200 OK",
    HEADERS,
    toUtf8(`<!doctype html><html lang=${language}><meta name=viewport content="width=device-width">${head}`),
    toUtf8(STYLE),
    toUtf8(`<title>${title}</title><main><h1>${title}</h1>`),
    ...parts,
    toUtf8(`<p><a lang=${otherLanguage} href="/?${otherLanguage}">${otherLanguageName}</a></main>`),
  );
}

/** A form carries only text. A name that is none is shown with question marks, and found again by them. */
function shownName(ssid: Uint8Array): Uint8Array {
  const isText = fromUtf8(ssid) !== undefined;
  return ssid.map((byte) => (byte < 0x20 || byte === 0x7f || (byte > 0x7f && !isText) ? QUESTION_MARK : byte));
}

function exactName(source: PageSource, posted: Uint8Array): Uint8Array {
  const alike = source.listNetworks().filter((name) => equalBytes(shownName(name), posted));
  return alike.find((name) => equalBytes(name, posted)) ?? alike[0] ?? posted;
}

function asHtml(ssid: Uint8Array): string {
  const text = fromUtf8(shownName(ssid)) ?? "";
  return text.split("&").join("&amp;").split("<").join("&lt;").split('"').join("&#34;");
}

function nameOf(ssid: Uint8Array): string {
  return `<bdi>${asHtml(ssid)}</bdi>`;
}
