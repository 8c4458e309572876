export interface ContactPart {
  readonly text: string;
  readonly url?: string;
}

const SITE = String.raw`(?:https?://|www\.)[^\s<>"]*[\w/]`;
const MAILBOX = String.raw`[\w.+-]+@[\w-]+(?:\.[\w-]+)+`;
/** It starts with + or 0, and stops before an opening hour such as 9-17 or 09:00. */
const PHONE = String.raw`(?:\+\d+(?: ?\(0\) ?\d+|[ -]\d+)?|\(?\b0\d*\)?)(?:(?: ?- ?|[ ./])?\d{2,}(?![\d:]))*`;
const CONTACT = new RegExp(`(${SITE}|${MAILBOX}|${PHONE})`, "i");
/** Dutch and Belgian numbers have known lengths. Another country's can have almost any. */
const DIALLABLE = [
  /^\+31([1-9]\d{8}|[89]00\d{4})$/,
  /^\+32([1-9]\d{7}|4\d{8})$/,
  /^\+(?!3[12])\d{9,15}$/,
  /^(0800\d{4}|0[89]00(\d{5}|\d{7}))$/,
  /^0(?![89]00)[1-9]\d{7,9}$/,
];
const DATE_OR_HOURS = /^\d\d([-./]\d\d[-./]\d{4}\b|\.\d\d ?- ?\d\d\.\d\d)/;
/** Where a number may have ended, as in 10-16, 24/7 or 365 days. */
const BEFORE_HOURS = / (- ?)?([01]\d|2[0-4]|365)\b|$/g;

/** Splits the study's words about its helpdesk, so that each phone number, mailbox and site can be a link. */
export function contactParts(helpdesk: string): ContactPart[] {
  return helpdesk.split(CONTACT).flatMap((text, index) => (index % 2 ? linked(text) : { text }));
}

function linked(text: string): ContactPart[] {
  if (/^https?:/i.test(text)) return [{ text, url: text }];
  if (/^www\./i.test(text)) return [{ text, url: `https://${text}` }];
  if (text.includes("@")) return [{ text, url: `mailto:${text}` }];
  const [number, other] = [...text.matchAll(BEFORE_HOURS)]
    .map(({ index }) => text.slice(0, index))
    .filter((start) => DIALLABLE.some((shape) => shape.test(digitsOf(start))));
  // No link is better than one that may dial a stranger.
  if (!number || other || DATE_OR_HOURS.test(text)) return [{ text }];
  return [{ text: number, url: `tel:${digitsOf(number)}` }, { text: text.slice(number.length) }];
}

function digitsOf(number: string): string {
  return number.replace(/\(0\)|[^+\d]/g, "");
}
