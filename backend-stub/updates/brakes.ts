import type { Words } from "../../protocol/api/update-words.js";
import { isImageFault } from "../../protocol/api/updates.js";
import { isQuiet, type ProgressRow } from "./progress.js";

// What keeps a bad release from reaching a whole fleet. The shares are of the devices that have tried it.

const STOP_AT_FAILED_SHARE = 0.1;
/** Higher, as homes also go quiet for reasons of their own. */
const STOP_AT_QUIET_SHARE = 0.25;
const FIRST_TRIALS = 5;

/** A sentence, if the roll-out has to stop. */
export function reasonToStop(rows: readonly ProgressRow[], quietIfHeardBeforeS: number): Words | undefined {
  const failed = rows.filter(({ phase, reason }) => phase === "failed" || isImageFault(reason ?? undefined));
  const quiet = rows.filter((row) => isQuiet(row, quietIfHeardBeforeS));
  const restarted = rows.filter(({ phase }) => phase === "trial" || phase === "installed");
  const tried = new Set([...failed, ...restarted]).size;
  const sentence = ({ length }: readonly ProgressRow[], en: string, nl: string): Words => ({
    en: `${length} of the ${tried === 1 ? "1 device" : `${tried} devices`} that tried it ${en}.`,
    nl: `Op ${tried === 1 ? "1 apparaat" : `${tried} apparaten`} geprobeerd, waarvan ${length} ${nl}.`,
  });
  if (failed.length && failed.length >= STOP_AT_FAILED_SHARE * tried) {
    const reasons = [...new Set(failed.map(({ reason }) => reason))].sort().join(", ");
    return sentence(failed, `rolled back (${reasons})`, `teruggezet (${reasons})`);
  }
  if (quiet.length && quiet.length >= STOP_AT_QUIET_SHARE * tried) return sentence(quiet, "went quiet", "stilgevallen");
  return undefined;
}

/** No more devices are on trial than have confirmed, so a release that silences them reaches few before it shows. */
export function hasRoomForTrial(rows: readonly ProgressRow[], quietIfHeardBeforeS: number): boolean {
  const heard = rows.filter((row) => !isQuiet(row, quietIfHeardBeforeS));
  const count = (wanted: ProgressRow["phase"]): number => heard.filter(({ phase }) => phase === wanted).length;
  return count("trial") < Math.max(FIRST_TRIALS, count("installed"));
}
