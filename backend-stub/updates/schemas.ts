import * as z from "zod";
import { OBSTACLES, ROLL_OUT_STATES, type UpdateStatus } from "../../protocol/api/roll-outs.js";
import { IMAGE_FAULTS, MISHAPS, REFUSALS, UPDATE_PHASES } from "../../protocol/api/updates.js";
import { MANIFEST_FORMAT } from "../../protocol/update-manifest.js";
import { number, storable } from "../schemas/fields.js";

/** Half of the largest flash chip. */
export const MAX_IMAGE_BYTES = 8 * 2 ** 20;
const MAX_NAMED_DEVICES = 10_000;

const count = z.int().min(0).max(0xffffffff);
const word = storable(z.string().min(1).max(200));
const percent = z.int().min(1).max(100);
const FAILURES = [...IMAGE_FAULTS, ...MISHAPS];

/** Later firmware may know more words, and must still be offered its way back. */
export const updateReport = z
  .object({
    chip: word,
    virtual: z.boolean().optional(),
    room: count,
    key: word.optional(),
    oldBootloader: z.boolean().optional(),
    floor: count,
    progress: z
      .object({
        release: count,
        phase: z.enum(UPDATE_PHASES),
        bytes: count,
        failure: z.enum(FAILURES).optional().catch("no-boot"),
      })
      .optional()
      .catch(undefined),
    refused: z.object({ release: count, reason: z.enum(REFUSALS).catch("format") }).optional(),
  })
  .optional()
  .catch(undefined)
  .describe("How the device stands with updates. Ignored if malformed");

export const updateOffer = z.object({ release: z.int(), install: z.boolean().optional() }).optional();

export const manifest = z.object({
  format: z.literal(MANIFEST_FORMAT),
  release: count.min(1),
  version: word,
  chip: word,
  virtual: z.boolean(),
  types: z.array(word),
  without: z.array(word),
  size: z.int().min(1).max(MAX_IMAGE_BYTES),
  sha256: z.string(),
});

const bytes = z.string().describe("Base64");

export const publication = z.object({
  signed_manifest: bytes,
  public_key: bytes,
  image: bytes,
  devices: z.array(word).min(1).max(MAX_NAMED_DEVICES).optional(),
  percent,
});

export const releasePath = z.object({ release: number(count) });
export const percentRequest = z.object({ percent });
export const stopRequest = z.object({ release: count.optional().describe("Every running roll-out by default") });
export const stopped = z.object({ stopped: z.array(z.int()) });

export const rollOut = z.object({
  release: z.int(),
  version: z.string(),
  chip: z.string(),
  size: z.int(),
  sha256: z.string(),
  key: z.string(),
  types: z.array(z.string()),
  without: z.array(z.string()),
  named: z.array(z.string()).nullable(),
  percent: z.int(),
  published_at: z.string(),
  state: z.enum(["running", "stopped"]),
  stopped_at: z.string().nullable(),
  stop_reason: z.string().nullable(),
  stop_reason_nl: z.string().nullable(),
  devices: z.array(
    z.object({
      name: z.string(),
      state: z.enum(ROLL_OUT_STATES),
      percent: z.int(),
      reason: z.enum([...FAILURES, ...REFUSALS, ...OBSTACLES, "other-key"]).nullable(),
    }),
  ),
});

export const status: z.ZodType<UpdateStatus> = z.object({
  roll_outs: z.array(rollOut),
  versions: z.array(z.object({ version: z.string().nullable(), devices: z.array(z.string()) })),
  cannot_update: z.array(z.object({ name: z.string(), reason: z.enum(OBSTACLES) })),
});
