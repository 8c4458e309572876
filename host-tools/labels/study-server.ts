import { SEEDED_DEVICE_TYPES } from "../../backend-stub/store/seeded-device-types.js";
import { ApiClient } from "../../client/api/api-client.js";
import type { DeviceType } from "../../protocol/api/v1.js";
import { messageOf } from "../../protocol/errors.js";
import { adminClientFor } from "../cli/admin.js";
import type { Output } from "../cli/command.js";
import type { StudyDetails } from "./box-card.js";
import type { LabelOptions } from "./label-options.js";
import type { SetRecord } from "./set-record.js";

// Labels are printed with or without a server, so nothing here fails.

function displayNamesOf(types: readonly DeviceType[]): StudyDetails["displayNames"] {
  return new Map(
    types.map(({ name, display_name, display_names: names }) => [name, names ? [names.nl, names.en] : [display_name]]),
  );
}

/** What the options leave out is asked of the server, if there is one. */
export async function studyDetails(options: LabelOptions, output: Output): Promise<StudyDetails> {
  let { study, helpdesk } = options;
  let types: readonly DeviceType[] = SEEDED_DEVICE_TYPES;
  try {
    if (options.api) {
      const info = await new ApiClient(options.api).info();
      study ??= info.study ?? undefined;
      helpdesk ??= info.helpdesk ?? undefined;
      types = await adminClientFor(options).listDeviceTypes();
    }
  } catch (error) {
    output.note(`The cards are made without the server: ${messageOf(error)}`);
  }
  if (!helpdesk) output.note('The cards name nobody to call. Give --helpdesk "PHONE", or write it on the empty line.');
  return { study, helpdesk, displayNames: displayNamesOf(types) };
}

/** A set that `before` has and `after` lacks has ended. */
export async function sendSets(before: SetRecord, after: SetRecord, options: LabelOptions, output: Output) {
  if (!options.api) return output.note("The server does not know these sets. Run this again with --api to tell it.");
  const ended = before.sets.filter(({ pseudonym }) => !after.sets.some((set) => set.pseudonym === pseudonym));
  try {
    const sets = [...ended.map(({ pseudonym }) => ({ pseudonym, devices: [] })), ...after.sets];
    const { unknown_homes: unknown } = await adminClientFor(options).saveSets(sets);
    output.say("The server has the sets too.");
    if (unknown.length === 0) return;
    output.note(`It has no account for ${unknown.join(", ")}. Make those accounts, and run this again.`);
  } catch (error) {
    output.note(`The server was not told of these sets: ${messageOf(error)} Run this again once it can be reached.`);
  }
}
