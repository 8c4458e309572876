import type { Attempt } from "../../client/install-steps.js";
import type { Language } from "../../protocol/api/manuals.js";
import type { ServerInfo } from "../../protocol/api/resident.js";
import type { DeviceType } from "../../protocol/api/v1.js";
import type { Sticker } from "../../protocol/sticker.js";
import { StoredText } from "../common/stored-text.js";

const FORMAT_VERSION = 1;
const NEW_VISIT_AFTER_MS = 3_600_000;

/** What was scanned or typed. Only a scanned sticker tells its transport. */
export type StickerReading = Pick<Sticker, "name" | "pop"> & Partial<Sticker>;

export interface FoundDevice {
  readonly sticker: StickerReading;
  readonly type: DeviceType;
  /** It may be on Wi-Fi already, and then listens to a phone only after its button was held. */
  readonly needsButton: boolean;
}

export interface LinkedDevice extends FoundDevice {
  readonly sticker: Sticker;
  readonly attempt: Attempt;
}

/** A network without `ssidHex` is one whose name is typed. */
export interface ChosenNetwork {
  readonly name: string;
  readonly ssidHex?: string;
  readonly isOpen?: boolean;
}

/** Why a heartbeat is expected: the device said that it joined, its link dropped, or the resident used its page or the app. */
export type Expectation = "joined" | "unknown" | "page" | "app";

/** The screen, with all that it needs. No Wi-Fi passphrase is ever part of it. */
export type Place =
  | { readonly at: "home" | "other-browser" | "sticker" | "camera" }
  | { readonly at: "device" | "stop" | "stopped"; readonly name: string }
  | { readonly at: "typing"; readonly name: string; readonly code: string }
  | { readonly at: "power"; readonly device: FoundDevice }
  | { readonly at: "wifi"; readonly device: LinkedDevice; readonly network?: ChosenNetwork; readonly wasSent?: boolean }
  | { readonly at: "device-page"; readonly device: LinkedDevice }
  | { readonly at: "app"; readonly device: LinkedDevice }
  | { readonly at: "waiting" | "failed"; readonly device: LinkedDevice; readonly expectation: Expectation }
  | { readonly at: "manual"; readonly type: DeviceType; readonly from: Place }
  /** The first release kept no name. */
  | { readonly at: "done"; readonly displayName: string; readonly name?: string };

export type PlaceAt<At extends Place["at"]> = Extract<Place, { readonly at: At }>;

export type StudyInfo = Partial<Pick<ServerInfo, "study" | "helpdesk">>;

export interface Saved {
  /** From the link that was opened, until the resident presses Start. */
  readonly offeredKey?: string | undefined;
  /** What the session came from, so that the same link leads back in. */
  readonly acceptedKey?: string | undefined;
  readonly sessionToken?: string | undefined;
  readonly language?: Language;
  /** For when the phone has no internet. */
  readonly info?: StudyInfo;
  readonly place: Place;
  /** By the phone's clock. */
  readonly changedAtMs?: number;
}

/** All that the installer remembers, shared by this browser's tabs. */
export class SavedState {
  readonly #stored = new StoredText("localStorage", "twomes.install");
  #inMemory: Saved = { place: { at: "home" } };
  /** False where the browser refuses storage. */
  isKept = true;

  /** Read afresh, so that a tab left open never writes an old session over a new one. */
  get current(): Saved {
    return (this.isKept && parseSaved(this.#stored.read())) || this.#inMemory;
  }

  update(change: Partial<Saved>): Saved {
    this.#inMemory = { ...this.current, ...change, changedAtMs: Date.now() };
    this.isKept = this.#stored.write(JSON.stringify({ ...this.#inMemory, version: FORMAT_VERSION }));
    return this.#inMemory;
  }
}

/** A later visit starts at the list of devices, unless an installation is under way: an old "done" may be untrue. */
export function placeToResume({ place, changedAtMs = 0 }: Saved): Place {
  return isInstalling(place) || Date.now() - changedAtMs < NEW_VISIT_AFTER_MS ? place : { at: "home" };
}

export function isInstalling(place: Place): boolean {
  return "device" in (place.at === "manual" ? place.from : place);
}

function parseSaved(text: string | undefined): Saved | undefined {
  try {
    const saved: Saved & { version?: number } = JSON.parse(text ?? "");
    if (saved.version === FORMAT_VERSION) return saved;
    // Of another release's record, only the session cannot be made again.
    return { sessionToken: saved.sessionToken, place: { at: "home" } };
  } catch {
    return undefined;
  }
}
