import type { Property } from "../../protocol/api/v1.js";
import { HEARTBEAT } from "../../protocol/heartbeat.js";
import type { SqlValue, Transaction } from "../database/database.js";
import { EARLIEST_POSSIBLE_S, MAX_AHEAD_S, MAX_LATEST_AHEAD_S, MAX_SKEW_S } from "../limits.js";
import { deviceNotLinked, invalidSession, Refused } from "../refused.js";
import { SAVE_REPORTS } from "./device-reports.js";
import { findDevice } from "./device-rows.js";
import { propertiesOfType } from "./device-types.js";
import { holdUpload } from "./held.js";
import { type LinkActivity, SAVE_ACTIVITY } from "./link-activity.js";
import { insertCounting, insertReturning, type MeasurementRow } from "./measurement-writer.js";
import { isSurelyFrom, NO_LINK, ownerAt, ownerOfWindow, ownersWithin } from "./ownership.js";
import { backdateStays, type Link, type Sender, Senders } from "./senders.js";
import { SET_ASIDE, takeBackByAge, takeBackMisjudged } from "./set-aside.js";
import { insertUndated, type UndatedRow } from "./undated.js";
import { skewOf, type Upload, type UploadedValues } from "./upload.js";

const MAX_NAMES_IN_REFUSAL = 10;

export interface BatchOutcome {
  readonly refusals: Map<Upload, Refused>;
  /** Without the duplicates. */
  readonly stored: MeasurementRow[];
}

type PropertiesByName = Map<string, Property>;

/** By device type. Properties are only ever added, so a hit is never stale. */
export type PropertyCache = Map<number, PropertiesByName>;

/** What cannot go among the measurements. */
interface KeptApart {
  readonly setAside: Map<Link | undefined, SqlValue[][]>;
  readonly undated: UndatedRow[];
}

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
  readonly #reports: SqlValue[][] = [];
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
    return { refusals, stored: await this.#write() };
  }

  /** Files uploads that were admitted earlier. */
  async storeHeld(deviceId: number, uploads: readonly UploadedValues[]): Promise<void> {
    const sender = (await new Senders().lock(this.#transaction, [deviceId])).get(deviceId);
    if (!sender) return;
    const properties = await this.#readProperties(sender);
    for (const upload of uploads) {
      const origin = ownerAt(sender.links, upload.receivedAtS);
      if (origin) this.#touch(origin, upload).noteHeard(upload.receivedAtS);
      await this.#keepApart(sender, upload, this.#sort(upload, sender, origin, properties));
    }
    await this.#write();
  }

  async #admit(upload: Upload, sender: Sender | undefined): Promise<Refused | undefined> {
    if (sender?.sessionHash !== upload.claim.hash) return invalidSession("device");
    const present = sender.links.at(-1);
    if (present?.unlinkedAtS !== null) return deviceNotLinked();

    let properties = this.#properties.get(sender.typeId);
    if (!properties || unknownNames(upload, properties).length > 0) {
      properties = await this.#readProperties(sender);
      const unknown = [...new Set(unknownNames(upload, properties))].slice(0, MAX_NAMES_IN_REFUSAL);
      if (unknown.length > 0) {
        const device = (await findDevice(this.#transaction, "id", sender.id))?.name;
        return new Refused(400, `Invalid property name(s): {'${unknown.join("', '")}'}`, { device });
      }
    }
    this.#heartbeatId = properties.get(HEARTBEAT)?.id;

    if (sender.links.length > 1) present.activity.takeOverDispute(sender.links.map(({ activity }) => activity));
    if (present.activity.endsDispute(upload)) await this.#settleClocks(upload, sender, present);
    // A slow upload may have begun in the home before the present one. A larger step back is the server's clock.
    const isSlow = present.linkedAtS - upload.receivedAtS <= MAX_SKEW_S;
    if (!isSlow) present.activity.noteClockWentBack();
    const origin = isSlow ? ownerAt(sender.links, upload.receivedAtS) : present;
    if (origin) {
      const slot = this.#touch(origin, upload).noteUpload(upload);
      if (slot !== undefined) this.#reports.push([origin.id, slot, upload.receivedAtS, JSON.stringify(upload.status)]);
    }
    if (present.isFlagged) {
      this.#touch(present, upload).count("held_count", await holdUpload(this.#transaction, present.id, upload));
      return undefined;
    }
    const apart = this.#sort(upload, sender, origin, properties);
    if (apart.setAside.size + apart.undated.length > 0) await this.#keepApart(sender, upload, apart);
    return undefined;
  }

  async #readProperties({ typeId }: Sender): Promise<PropertiesByName> {
    const rows = await propertiesOfType(this.#transaction, typeId);
    const properties = new Map(rows.map((property) => [property.name, property]));
    this.#properties.set(typeId, properties);
    this.#heartbeatId = properties.get(HEARTBEAT)?.id;
    return properties;
  }

  /** One of the two clocks has jumped. If it shows which of them was wrong, what was set aside meanwhile can be dated. */
  async #settleClocks(upload: Upload, sender: Sender, present: Link): Promise<void> {
    const serverBehindS = present.activity.serverErrorS(upload);
    if (serverBehindS !== undefined && serverBehindS < 0) {
      await backdateStays(this.#transaction, sender, upload.receivedAtS, -serverBehindS);
    }
    const rows = await (serverBehindS === undefined
      ? takeBackByAge(this.#transaction, sender.id)
      : takeBackMisjudged(this.#transaction, sender.id, serverBehindS));
    for (const { property_id, time, value, link_id } of rows) {
      const keeper = sender.links.find(({ id }) => id === link_id);
      if (keeper) this.#touch(keeper, upload).count("set_aside_count", -1);
      const owner = ownerAt(sender.links, time);
      if (!owner) continue;
      this.#touch(owner, upload);
      this.#doubtful.push({ device_id: sender.id, property_id, time, value, link_id: owner.id });
    }
  }

  /** Queues what was measured in a home at a known time, and gives back the rest that is worth keeping. */
  #sort(upload: UploadedValues, sender: Sender, origin: Link | undefined, properties: PropertiesByName): KeptApart {
    const { id: device_id, links } = sender;
    const { receivedAtS, uploadTimeS } = upload;
    const apart: KeptApart = { setAside: new Map(), undated: [] };
    // Only our firmware is known to keep `upload_time` on the clock of its samples. A small upload has no status.
    const isOurs = upload.status || links.some(({ activity }) => activity.isOurFirmware);
    const disputedS = isOurs && Math.abs(skewOf(upload)) > MAX_SKEW_S ? skewOf(upload) : 0;
    const setAside = (keeper: Link | undefined, row: SqlValue[]): void => {
      const rows = apart.setAside.get(keeper) ?? [];
      rows.push([device_id, ...row, keeper?.id ?? NO_LINK, uploadTimeS, receivedAtS]);
      apart.setAside.set(keeper, rows);
    };

    for (const { property_name, measurements } of upload.series) {
      const property_id = properties.get(property_name)?.id ?? 0;
      for (const measured of measurements) {
        const { value } = measured;
        if (!("timestamp" in measured)) {
          const { id: sample_id, earliest, latest } = measured;
          if (ownersWithin(links, earliest, latest).length === 0) continue;
          const link_id = ownerOfWindow(links, earliest, latest)?.id ?? NO_LINK;
          apart.undated.push({ property_id, sample_id, earliest, latest, value, link_id });
          continue;
        }
        const time = measured.timestamp;
        const owner = ownerAt(links, time);
        if (disputedS && owner?.accountId !== ownerAt(links, time - disputedS)?.accountId) {
          // Its home depends on which clock is right.
          const [fromS, toS] = [time - Math.max(0, disputedS), time - Math.min(0, disputedS)];
          if (ownersWithin(links, fromS, toS).length > 0) setAside(undefined, [property_id, time, value]);
        } else if (time < EARLIEST_POSSIBLE_S || time > receivedAtS + MAX_AHEAD_S) {
          const keeper = disputedS
            ? owner
            : origin && isSurelyFrom(links, origin, receivedAtS, uploadTimeS - time) && origin;
          if (keeper) setAside(keeper, [property_id, time, value]);
        } else if (owner) {
          // Between two homes, or in an erased one, nobody has agreed to be measured.
          const activity = this.#touch(owner, upload);
          if (time <= receivedAtS + MAX_LATEST_AHEAD_S) activity.properties.noteValue(property_name, time);
          const rows = this.#expectsDuplicates || activity.hasReached(time) ? this.#doubtful : this.#fresh;
          rows.push({ device_id, property_id, time, value, link_id: owner.id });
        }
      }
    }
    return apart;
  }

  async #keepApart({ id, links }: Sender, upload: UploadedValues, { setAside, undated }: KeptApart): Promise<void> {
    for (const [keeper, rows] of setAside) {
      for (const statement of SET_ASIDE.over(rows)) {
        const added = await this.#transaction.run(...statement);
        if (keeper) this.#touch(keeper, upload).count("set_aside_count", added);
      }
    }
    for (const { link_id } of await insertUndated(this.#transaction, id, undated)) {
      // One that is under no home still shows in the device's health.
      const counter = links.find((link) => link.id === link_id) ?? links.at(-1);
      if (counter) this.#touch(counter, upload).count("undated_count", 1);
    }
  }

  #touch({ id, activity }: Link, { receivedAtS }: UploadedValues): LinkActivity {
    const atS = this.#touched.get(id)?.atS;
    if (atS === undefined || atS < receivedAtS) this.#touched.set(id, { activity, atS: receivedAtS });
    return activity;
  }

  async #write(): Promise<MeasurementRow[]> {
    if ((await insertCounting(this.#transaction, this.#fresh)) < this.#fresh.length) throw new HoldsDuplicates();
    const stored = this.#fresh.concat(await insertReturning(this.#transaction, this.#doubtful));
    for (const { link_id, time, property_id } of stored) {
      const link = this.#touched.get(link_id);
      link?.activity.noteStored(time, property_id === this.#heartbeatId, link.atS);
    }
    const activities = Array.from(this.#touched, ([linkId, { activity }]) => [linkId, ...activity.values()]);
    for (const statement of SAVE_ACTIVITY.over(activities)) await this.#transaction.run(...statement);
    for (const statement of SAVE_REPORTS.over(this.#reports)) await this.#transaction.run(...statement);
    return stored;
  }
}

function unknownNames({ series }: Upload, properties: PropertiesByName): string[] {
  return series.filter(({ property_name }) => !properties.has(property_name)).map(({ property_name }) => property_name);
}
