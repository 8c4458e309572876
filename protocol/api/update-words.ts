import type { RollOutDevice } from "./roll-outs.js";

// One wording for the command and the page.

export type Words = Record<"en" | "nl", string>;
type State = RollOutDevice["state"];

/** What needs a look comes first. */
export const STATE_WORDS: Record<State, Words> = {
  quiet: { en: "quiet", nl: "stil" },
  failed: { en: "failed", nl: "mislukt" },
  "rolled-back": { en: "rolled back", nl: "teruggezet" },
  refused: { en: "refused", nl: "geweigerd" },
  skipped: { en: "skipped", nl: "overgeslagen" },
  installed: { en: "installed", nl: "geïnstalleerd" },
  trial: { en: "on trial", nl: "op proef" },
  ready: { en: "downloaded", nl: "gedownload" },
  downloading: { en: "downloading", nl: "aan het downloaden" },
  waiting: { en: "waiting", nl: "in afwachting" },
};

export const REASON_WORDS: Record<NonNullable<RollOutDevice["reason"]>, Words> = {
  hash: { en: "the download was not the signed image", nl: "de download was niet de ondertekende firmware" },
  "no-boot": { en: "the new image did not start", nl: "de nieuwe firmware startte niet" },
  crash: { en: "the new image crashed", nl: "de nieuwe firmware crashte" },
  hang: { en: "the new image hung", nl: "de nieuwe firmware liep vast" },
  silent: { en: "the new image could not upload", nl: "de nieuwe firmware kon niets versturen" },
  sensors: { en: "a sensor gave nothing with the new image", nl: "een sensor gaf niets met de nieuwe firmware" },
  updater: { en: "the new image could not fetch updates", nl: "de nieuwe firmware kon geen updates ophalen" },
  outage: { en: "the server was out of reach during the trial", nl: "de server was onbereikbaar tijdens de proef" },
  "power-cut": { en: "the power went during the trial", nl: "de stroom viel uit tijdens de proef" },
  "brown-out": { en: "its voltage dropped during the trial", nl: "de spanning zakte weg tijdens de proef" },
  restart: { en: "it was restarted during the trial", nl: "het werd herstart tijdens de proef" },
  flash: { en: "its flash did not take a write", nl: "schrijven naar het flashgeheugen mislukte" },
  signature: { en: "the signature is not its lab's", nl: "de handtekening is niet van zijn lab" },
  format: { en: "it cannot read the manifest", nl: "het kan het manifest niet lezen" },
  replayed: { en: "it got newer firmware after this release", nl: "het kreeg na deze uitgave nieuwere firmware" },
  chip: { en: "the image is for another chip", nl: "de firmware is voor een andere chip" },
  type: { en: "the image is for another type", nl: "de firmware is voor een ander type" },
  size: { en: "the image does not fit", nl: "de firmware past niet" },
  "other-key": { en: "it has another lab's key", nl: "het heeft de sleutel van een ander lab" },
  "no-key": { en: "it has no key: flash it by cable", nl: "het heeft geen sleutel: flash het met een kabel" },
  "old-bootloader": {
    en: "its bootloader cannot roll back: flash it by cable",
    nl: "de bootloader kan niet terugzetten: flash het met een kabel",
  },
  "no-updater": {
    en: "it has not uploaded yet, or its firmware has no updater and no key",
    nl: "het heeft nog niets verstuurd, of zijn firmware kent geen updates",
  },
};

export interface DeviceGroup extends Pick<RollOutDevice, "state" | "reason"> {
  readonly devices: RollOutDevice[];
}

/** The devices that stand alike, in the order of `STATE_WORDS`. */
export function groupsOf(devices: readonly RollOutDevice[]): DeviceGroup[] {
  return (Object.keys(STATE_WORDS) as State[]).flatMap((state) => {
    const inState = devices.filter((device) => device.state === state);
    const reasons = [...new Set(inState.map(({ reason }) => reason))];
    return reasons.map((reason) => ({ state, reason, devices: inState.filter((device) => device.reason === reason) }));
  });
}

/** Its name, and how far its download has come. */
export function labelOf({ name, state, percent }: RollOutDevice): string {
  return state === "downloading" ? `${name} (${percent}%)` : name;
}
