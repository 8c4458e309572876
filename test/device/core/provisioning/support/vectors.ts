import { readFileSync } from "node:fs";

export interface Step {
  op: string;
  endpoint: string;
  request: string;
  response: string | null;
  requestPlain?: string;
  responsePlain?: string;
  args?: { ssid: string; passphrase: string };
  clientSaw?: string;
  wifi?: {
    state: "connecting" | "connected" | "authError" | "notFound";
    attemptsRemaining?: number;
    ip: string;
  } & AccessPoint;
}

export interface AccessPoint {
  ssid: string;
  bssid: string;
  channel: number;
  rssi: number;
  auth: number;
}

export interface Transcript {
  name: string;
  security: 0 | 1 | 2;
  sessionEstablished: boolean;
  device: Partial<Record<"pop" | "password" | "privateKey" | "random" | "salt" | "b" | "nonce", string>> & {
    accessPoints?: AccessPoint[];
  };
  client: Partial<Record<"pop" | "password" | "username" | "privateKey" | "a", string>>;
  derived: Record<string, string>;
  steps: Step[];
}

export const vectors: { transcripts: Transcript[]; phoneRequests: { op: string; phone: string; espProv: string }[] } =
  JSON.parse(readFileSync(new URL("../../../../vectors/provisioning.json", import.meta.url), "utf8"));

export function transcript(name: string) {
  const found = vectors.transcripts.find((candidate) => candidate.name === name);
  if (!found) throw new Error(`No transcript ${name}`);
  return found;
}

export const bytes = (hex: string) => new Uint8Array(Buffer.from(hex, "hex"));
export const hex = (value: Uint8Array) => Buffer.from(value).toString("hex");
export const text = (value: Uint8Array) => Buffer.from(value).toString();
export const utf8 = (value: string) => new Uint8Array(Buffer.from(value));
