import type { DroppedSamples, Property } from "../../protocol/api/v1.js";
import { HEARTBEAT } from "../../protocol/heartbeat.js";
import type { Transaction } from "../database/database.js";
import { BulkStatement } from "../database/sql.js";
import { EARLIEST_POSSIBLE_S, MAX_AHEAD_S } from "../limits.js";
import { deviceNotLinked, invalidSession, Refused } from "../refused.js";
import type { SessionClaim } from "../security/tokens.js";
import { findDevice } from "./device-rows.js";
import { propertiesOfType } from "./device-types.js";
import { type LinkActivity, SAVE_ACTIVITY } from "./link-activity.js";
import { insertCounting, insertReturning, type MeasurementRow } from "./measurement-writer.js";
import { isSurelyFrom, ownerAt } from "./ownership.js";
import type { Link, Sender, Senders } from "./senders.js";

const MAX_NAMES_IN_REFUSAL = 10;

const SET_ASIDE = new BulkStatement(
  (values) => `INSERT INTO set_aside (device_id, property_id, time, value, link_id, upload_time, received_at)
    VALUES ${values} ON CONFLICT DO NOTHING`,
);

export interface Upload {
  readonly claim: SessionClaim;
  readonly receivedAtS: number;
  /** By the device's clock. */
  readonly uploadTimeS: number;
  readonly series: readonly { property_name: string; measurements: readonly { timestamp: number; value: string }[] }[];
  readonly dropped: DroppedSamples | undefined;
}

type ImpossibleValue = [propertyId: number, timeS: number, value: string];

export interface BatchOutcome {
  readonly refusals: Map<Upload, Refused>;
  /** Without the duplicates. */
  readonly stored: MeasurementRow[];
}

/** Properties by name, by device type. They are only ever added, so a hit is never stale. */
export type PropertyCache = Map<number, Map<string, Property>>;

/** Thrown by a batch whose fresh rows were not all new. It must be rolled back and stored again. */
export class HoldsDuplicates extends Error {}

/** Checks and stores several devices' uploads with a handful of statements, in one transaction. */
export class UploadBatch {
  readonly #transaction: Transaction;
  readonly #properties: PropertyCache;
  readonly #expectsDuplicates: boolean;
  /** Later than all that their link had, so almost surely new. */
  readonly #fresh: MeasurementRow[] = [];
  readonly #doubtful: MeasurementRow[] = [];
  readonly #touched = new Map<number, { activity: LinkActivity; atS: number }>();
  #heartbeatId: number | undefined;

  /** With `expectsDuplicates`, no row is taken for fresh. */
  constructor(transaction: Transaction, properties: PropertyCache, expectsDuplicates: boolean) {
    this.#transaction = transaction;
    this.#properties = properties;
    this.#expectsDuplicates = expectsDuplicates;
  }

  async store(uploads: readonly Upload[], known: Senders): Promise<BatchOutcome> {
    const senders = await known.lock(
      this.#transaction,
      uploads.map(({ claim }) => claim.id),
    );
    const refusals = new Map<Upload, Refused>();
    for (const upload of uploads) {
      const refusal = await this.#admit(upload, senders.get(upload.claim.id));
      if (refusal) refusals.set(upload, refusal);
    }
    const stored = await this.#insert();
    for (const { link_id, time, property_id } of stored) {
      const link = this.#touched.get(link_id);
      link?.activity.noteStored(time, property_id === this.#heartbeatId, link.atS);
    }
    const activities = Array.from(this.#touched, ([linkId, { activity }]) => [linkId, ...activity.values()]);
    for (const statement of SAVE_ACTIVITY.over(activities)) await this.#transaction.run(...statement);
    return { refusals, stored };
  }

  async #admit(upload: Upload, sender: Sender | undefined): Promise<Refused | undefined> {
    if (sender?.sessionHash !== upload.claim.hash) return invalidSession("device");
    if (sender.links.at(-1)?.unlinkedAtS !== null) return deviceNotLinked();

    let properties = this.#properties.get(sender.typeId);
    if (!properties || unknownNames(upload, properties).length > 0) {
      const rows = await propertiesOfType(this.#transaction, sender.typeId);
      properties = new Map(rows.map((property) => [property.name, property]));
      this.#properties.set(sender.typeId, properties);
      const unknown = [...new Set(unknownNames(upload, properties))].slice(0, MAX_NAMES_IN_REFUSAL);
      if (unknown.length > 0) {
        const device = (await findDevice(this.#transaction, "id", sender.id))?.name;
        return new Refused(400, `Invalid property name(s): {'${unknown.join("', '")}'}`, { device });
      }
    }
    this.#heartbeatId = properties.get(HEARTBEAT)?.id;

    const impossible = this.#sortMeasurements(upload, sender, properties);
    // A slow upload may have begun in the home before the present one.
    const origin = ownerAt(sender.links, upload.receivedAtS);
    if (!origin) return undefined;
    this.#touch(origin, upload).noteUpload(upload.receivedAtS, upload.dropped);
    const rows = impossible
      .filter(([, time]) => isSurelyFrom(sender.links, origin, upload.receivedAtS, upload.uploadTimeS - time))
      .map((row) => [sender.id, ...row, origin.id, upload.uploadTimeS, upload.receivedAtS]);
    for (const statement of SET_ASIDE.over(rows))
      origin.activity.noteSetAside(await this.#transaction.run(...statement));
    return undefined;
  }

  /** Queues what was measured in a home, and gives back what has an impossible time. */
  #sortMeasurements(upload: Upload, sender: Sender, properties: Map<string, Property>): ImpossibleValue[] {
    const impossible: ImpossibleValue[] = [];
    for (const { property_name, measurements } of upload.series) {
      const property_id = properties.get(property_name)?.id ?? 0;
      for (const { timestamp: time, value } of measurements) {
        if (time < EARLIEST_POSSIBLE_S || time > upload.receivedAtS + MAX_AHEAD_S) {
          impossible.push([property_id, time, value]);
          continue;
        }
        // Between two homes, or in an erased one, nobody has agreed to be measured.
        const owner = ownerAt(sender.links, time);
        if (!owner) continue;
        this.#touch(owner, upload);
        const rows = this.#expectsDuplicates || owner.activity.hasReached(time) ? this.#doubtful : this.#fresh;
        rows.push({ device_id: sender.id, property_id, time, value, link_id: owner.id });
      }
    }
    return impossible;
  }

  #touch({ id, activity }: Link, { receivedAtS }: Upload): LinkActivity {
    const atS = this.#touched.get(id)?.atS;
    if (atS === undefined || atS < receivedAtS) this.#touched.set(id, { activity, atS: receivedAtS });
    return activity;
  }

  async #insert(): Promise<MeasurementRow[]> {
    if ((await insertCounting(this.#transaction, this.#fresh)) < this.#fresh.length) throw new HoldsDuplicates();
    return this.#fresh.concat(await insertReturning(this.#transaction, this.#doubtful));
  }
}

function unknownNames({ series }: Upload, properties: Map<string, Property>): string[] {
  return series.filter(({ property_name }) => !properties.has(property_name)).map(({ property_name }) => property_name);
}
