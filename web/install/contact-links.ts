export interface ContactPart {
  readonly text: string;
  readonly url?: string;
}

const SITE = String.raw`(?:https?://|www\.)[^\s<>"]*[\w/]`;
const MAILBOX = String.raw`[\w.+-]+@[\w-]+(?:\.[\w-]+)+`;
/** It starts with + or 0, and stops before an opening hour such as 9-17 or 09:00. */
const PHONE = String.raw`(?:\+\d+(?: ?\(0\) ?\d+|[ -]\d+)?|\(?\b0\d*\)?)(?:(?: ?- ?|[ ./])?\d{2,}(?![\d:]))*`;
const CONTACT = new RegExp(`(${SITE}|${MAILBOX}|${PHONE})`, "i");
/** A date has eight digits, and so has no number but a free one. */
const DIALLABLE = /^(\+\d{9,15}|0\d{8,10}|0800\d{4})$/;

/** Splits the study's words about its helpdesk, so that each phone number, mailbox and site can be a link. */
export function contactParts(helpdesk: string): ContactPart[] {
  return helpdesk.split(CONTACT).map((text, index) => ({ text, url: index % 2 ? urlOf(text) : undefined }));
}

function urlOf(contact: string): string | undefined {
  if (/^https?:/i.test(contact)) return contact;
  if (/^www\./i.test(contact)) return `https://${contact}`;
  if (contact.includes("@")) return `mailto:${contact}`;
  const number = contact.replace(/\(0\)|[^+\d]/g, "");
  return DIALLABLE.test(number) ? `tel:${number}` : undefined;
}
