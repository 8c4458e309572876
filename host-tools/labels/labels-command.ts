import { dirname, join, resolve } from "node:path";
import { parseSticker, stickerText } from "../../protocol/sticker.js";
import { type Output, UsageError } from "../cli/command.js";
import { type LabDevice, LabRecord } from "../lab-record.js";
import { counted } from "../tables/counted.js";
import type { DeviceSet } from "./assign-sets.js";
import type { StudyDetails } from "./box-card.js";
import { chooseDevices, registrationNotes } from "./choose-devices.js";
import { type LabelFile, setFiles, stickerFiles } from "./label-files.js";
import { type LabelOptions, type PrintSettings, printSettingsFrom } from "./label-options.js";
import { saveKeepingEarlier } from "./save-file.js";
import type { SetRecord } from "./set-record.js";
import type { StickerContent } from "./sticker.js";
import { sendSets, studyDetails } from "./study-server.js";

interface Job {
  readonly stickers: readonly StickerContent[];
  readonly sets: readonly DeviceSet[];
  readonly notes: readonly string[];
  readonly record?: SetRecord;
}

function stickerOf(device: LabDevice): StickerContent {
  return { ...device, qr: stickerText(device, device) };
}

async function planJob(lab: LabRecord, options: LabelOptions, names: string[]): Promise<Job> {
  if (options.qr !== undefined) {
    if (names.length > 0) throw new UsageError("Give names or --qr, not both. Put the text of --qr in single quotes.");
    const { name, pop } = parseSticker(options.qr);
    return { stickers: [{ qr: options.qr.trim(), name, activationToken: pop }], sets: [], notes: [] };
  }
  if (options.sets !== undefined) {
    const { prepareSets } = await import("./prepare-sets.js");
    const { sets, record, notes } = await prepareSets(lab, options.sets, names, options);
    const devices = sets.flatMap((set) => set.devices);
    return { stickers: devices.map(stickerOf), sets, record, notes: [...notes, ...registrationNotes(devices)] };
  }
  if (options.release || options.setAside) {
    if (names.length > 0) throw new UsageError("Give names after --release or --set-aside, or print them separately.");
    const { changedSetRecord } = await import("./prepare-sets.js");
    return { stickers: [], sets: [], notes: [], record: changedSetRecord(lab, options) };
  }
  const { devices, notes } = chooseDevices(lab, names, options.type);
  return { stickers: devices.map(stickerOf), sets: [], notes: [...notes, ...registrationNotes(devices)] };
}

function filesOf({ stickers, sets }: Job, settings: PrintSettings, study: StudyDetails | undefined): LabelFile[] {
  if (stickers.length === 0) return [];
  const files = stickerFiles(stickers, settings);
  if (settings.stickerFile && files.length > 1) {
    throw new UsageError(
      `An image holds one sticker, not ${files.length}. Name one device, or give a folder with --format.`,
    );
  }
  return study ? [...files, ...setFiles(sets, settings, study)] : files;
}

export async function labelsCommand(options: LabelOptions, output: Output, ...names: string[]): Promise<void> {
  const settings = printSettingsFrom(options);
  const lab = new LabRecord(options.lab);
  const job = await planJob(lab, options, names);
  for (const note of job.notes) output.note(note);
  if (job.stickers.length >= 100) output.note(`Drawing ${job.stickers.length} stickers…`);
  const files = filesOf(job, settings, job.sets.length > 0 ? await studyDetails(options, output) : undefined);

  // First the record: no box label may exist for an assignment that was not stored.
  if (job.record) {
    const { readSetRecord, writeSetRecord } = await import("./set-record.js");
    const before = readSetRecord(lab);
    writeSetRecord(lab, job.record);
    const { sets, setAside } = job.record;
    output.say(`The lab has ${counted(sets.length, "set")}, and ${counted(setAside.length, "device")} set aside.`);
    await sendSets(before, job.record, options, output);
  }
  const folder = settings.stickerFile ? dirname(settings.stickerFile) : options.out;
  const written = [];
  for (const { kind, name, summary, render } of files) {
    const given = (kind === "stickers" && settings.stickerFile) || (folder && join(folder, name));
    const path = given ? resolve(given) : lab.preparePath(join("labels", name));
    const keptAs = saveKeepingEarlier(path, await render());
    output.say(`Wrote ${summary}: ${path}`);
    if (keptAs) output.note(`The file that had this name is now ${keptAs}`);
    written.push({ kind, path });
  }
  if (files.some(({ name }) => name.endsWith(".pdf"))) output.say('Print at actual size (100%), not "fit to page".');
  output.result({
    files: written,
    stickers: job.stickers.map(({ name }) => name),
    sets: job.sets.map(({ pseudonym, devices }) => ({
      pseudonym,
      devices: devices.map(({ name, deviceType }) => ({ name, device_type: deviceType })),
    })),
  });
}
