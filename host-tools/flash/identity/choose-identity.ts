import { newActivationToken, suitsSecurity2 } from "../../../protocol/activation-token.js";
import {
  DEFAULT_DEVICE_TYPE,
  type Identity,
  nameFromMac,
  type SecurityScheme,
  type Transport,
} from "../../../protocol/identity.js";
import { nodeCrypto } from "../../../simulator/node-crypto.js";
import type { LabDevice } from "../../lab-record.js";
import { FlashError } from "../flash-error.js";
import { macBytes } from "./carried-entries.js";

/** What is left out stays as the board has it, or else takes its default. */
export interface IdentityWishes {
  readonly name?: string;
  readonly token?: string;
  readonly deviceType?: string;
  readonly transport?: Transport;
  readonly security?: SecurityScheme;
  /** The server's address as the device reaches it. */
  readonly apiUrl?: string;
  readonly spelling2021?: boolean;
  /** Gives up the board's token, and with it its sticker, session, Wi-Fi and journal. */
  readonly newIdentity?: boolean;
}

/** `restored`: the board had lost its identity, or was never given it in full, and the lab's record had it. */
export type IdentityOrigin = "kept" | "restored" | "new";

export interface ChosenIdentity {
  readonly device: LabDevice;
  readonly origin: IdentityOrigin;
}

const MIN_WPA2_CHARACTERS = 8;
const MAX_WPA2_CHARACTERS = 63;

/** The chip has the last word on who it is. The record speaks for a chip that has nothing to say. */
export function chooseIdentity(
  mac: string,
  onChip: Identity | undefined,
  devices: readonly LabDevice[],
  wishes: IdentityWishes,
): ChosenIdentity {
  const records = devices.filter((device) => device.mac === mac).sort((a, b) => b.createdAt.localeCompare(a.createdAt));
  const sameRecord = records.find((record) => record.activationToken === onChip?.activationToken);
  const record = sameRecord ?? records[0];
  // A write that was cut short may have left the token on the chip, and not what comes after it.
  const before = sameRecord && !sameRecord.flashedAt ? sameRecord : (onChip ?? record);
  const kept = wishes.newIdentity ? undefined : before;
  if (kept) requireNoOtherIdentity(kept, wishes, onChip ? "This board is" : "The lab's record knows this board as");

  const identity: Identity = {
    name: wishes.name ?? before?.name ?? nameFromMac(macBytes(mac)),
    activationToken: kept?.activationToken ?? wishes.token ?? newActivationToken(nodeCrypto()),
    deviceType: wishes.deviceType ?? before?.deviceType ?? DEFAULT_DEVICE_TYPE,
    transport: wishes.transport ?? before?.transport ?? "ble",
    security: wishes.security ?? before?.security ?? 1,
    apiUrl: wishes.apiUrl ?? before?.apiUrl,
  };
  requireUsableToken(
    identity,
    devices.filter((device) => device.mac !== mac),
  );

  const tokens = [onChip, ...records].flatMap((known) => known?.activationToken ?? []);
  const formerTokens = new Set([...records.flatMap((known) => known.formerTokens), ...tokens]);
  formerTokens.delete(identity.activationToken);
  const device: LabDevice = {
    ...identity,
    mac,
    spelling2021: wishes.spelling2021 ?? record?.spelling2021 ?? false,
    formerTokens: [...formerTokens],
    createdAt: new Date().toISOString(),
    ...historyOf(identity, record),
  };
  return { device, origin: kept ? (onChip ? "kept" : "restored") : "new" };
}

function isSameRegistration(left: Identity, right: Identity): boolean {
  const keys = ["name", "activationToken", "deviceType", "transport", "security"] as const;
  return keys.every((key) => left[key] === right[key]);
}

/** What the record says of flashing and registering holds only for an identity that has not changed. */
function historyOf(identity: Identity, record: LabDevice | undefined): Partial<LabDevice> {
  if (record?.name !== identity.name) return {};
  const { createdAt, flashedAt, firmwareVersion, registeredWith, outdatedOn } = record;
  if (isSameRegistration(identity, record))
    return { createdAt, flashedAt, firmwareVersion, registeredWith, outdatedOn };
  return { firmwareVersion, outdatedOn: registeredWith ?? outdatedOn };
}

function requireNoOtherIdentity(kept: Identity, { name, token }: IdentityWishes, opening: string): void {
  const isOtherName = name !== undefined && name !== kept.name;
  if (!isOtherName && (token === undefined || token === kept.activationToken)) return;
  throw new FlashError(
    "has-identity",
    `${opening} ${kept.name} already, and another ${isOtherName ? "name" : "token"} would void its sticker. ` +
      "If you mean that, add --new-identity. Nothing was written.",
  );
}

function requireUsableToken(identity: Identity, others: readonly LabDevice[]): void {
  const { activationToken: token, transport, security } = identity;
  const refuse = (problem: string, otherCure = ""): never => {
    const cure = `Give the board another with --new-identity, or leave out --token${otherCure}.`;
    throw new FlashError("bad-identity", `The token of ${identity.name} ${problem}. ${cure}`);
  };
  const holder = others.find((device) => device.activationToken === token);
  if (holder) refuse(`is that of ${holder.name} too`);
  if (transport === "softap" && (token.length < MIN_WPA2_CHARACTERS || token.length > MAX_WPA2_CHARACTERS)) {
    refuse("cannot be a SoftAP's password, which takes 8 to 63 characters", ", or use --transport ble");
  }
  if (security === 2 && !suitsSecurity2(token, nodeCrypto())) {
    refuse("is one of the few with which Espressif's tools fail at security 2", ", or use --security 1");
  }
}
