import type { AdminClient } from "../../client/api/admin-client.js";
import { chipIdOf, decodeAppImage } from "../../flash-formats/app-image.js";
import { appPartitions } from "../../flash-formats/partition-table.js";
import { manifestOf, publicationOf } from "../../flash-formats/signed-release.js";
import type { RollOut } from "../../protocol/api/roll-outs.js";
import { TwomesError } from "../../protocol/errors.js";
import { keyIdOf, UpdateKey } from "../../protocol/update-manifest.js";
import type { Firmware } from "../flash/firmware/firmware.js";
import type { LabRecord } from "../lab-record.js";
import { labKeys } from "./lab-key.js";
import { claimRelease } from "./lab-releases.js";

export interface ReleaseWishes {
  readonly types?: readonly string[];
  readonly devices?: string[];
  readonly without?: readonly string[];
  readonly percent?: number;
}

/** The one part of a firmware that an update replaces. */
export function appOf({ table, segments }: Firmware): Uint8Array {
  for (const { offset } of appPartitions(table)) {
    const segment = segments.find((part) => part.offset <= offset && offset < part.offset + part.bytes.length);
    const bytes = segment?.bytes.subarray(offset - segment.offset);
    if (bytes && chipIdOf(bytes) !== undefined) return bytes.subarray(0, decodeAppImage(bytes).sizeBytes);
  }
  throw new TwomesError("bad-firmware", "This firmware holds no app. Make it again with `twomes build`.");
}

/** Signs that app and starts its roll-out. If the same is being rolled out at a lower percentage, that is raised. */
export async function release(
  admin: AdminClient,
  lab: LabRecord,
  app: Uint8Array,
  wishes: ReleaseWishes,
  notify: (notice: string) => void,
): Promise<{ rollOut: RollOut; wasRaised: boolean }> {
  requireUpdater(app);
  const { percent = 100 } = wishes;
  const manifest = manifestOf(app, { ...wishes, release: 0 });
  const [newest] = (await admin.updateStatus()).roll_outs;
  const keys = labKeys(lab, notify);
  const isSame =
    newest?.state === "running" &&
    newest.sha256 === manifest.sha256 &&
    newest.key === keyIdOf(keys.publicKey) &&
    isSameSet(newest.types, wishes.types) &&
    isSameSet(newest.without, wishes.without) &&
    isSameSet(newest.named ?? [], wishes.devices);
  if (isSame && percent !== newest.percent) {
    return { rollOut: await admin.raiseUpdate(newest.release, percent), wasRaised: true };
  }
  const number = claimRelease(lab, manifest, newest?.release ?? 0);
  const rollOut = await admin.publishUpdate(publicationOf(app, keys, { ...wishes, release: number }));
  return { rollOut, wasRaised: false };
}

/** Such an image would neither confirm itself nor give up, and would take no further update. */
function requireUpdater(app: Uint8Array): void {
  if (Buffer.from(app).includes(UpdateKey.floor)) return;
  throw new TwomesError(
    "bad-firmware",
    "This firmware has no updater, so a device could not confirm it. Make it again with `twomes build`.",
  );
}

function isSameSet(left: readonly string[], right: readonly string[] = []): boolean {
  return left.every((item) => right.includes(item)) && right.every((item) => left.includes(item));
}
