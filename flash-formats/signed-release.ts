import { p256 } from "@noble/curves/nist";
import { sha256 } from "@noble/hashes/sha2";
import type { Publication } from "../protocol/api/roll-outs.js";
import { concatBytes, toHex, toUtf8 } from "../protocol/bytes.js";
import { TwomesError } from "../protocol/errors.js";
import { MANIFEST_FORMAT, type UpdateManifest } from "../protocol/update-manifest.js";
import { decodeAppImage } from "./app-image.js";
import { chipWithId } from "./chips.js";
import { STAND_IN_PROJECT } from "./stand-in.js";

export interface UpdateKeyPair {
  readonly privateKey: Uint8Array;
  /** An uncompressed point. */
  readonly publicKey: Uint8Array;
}

/** A new pair, unless it is given the 32 bytes of a private key. */
export function updateKeyPair(privateKey: Uint8Array = p256.utils.randomSecretKey()): UpdateKeyPair {
  return { privateKey, publicKey: p256.getPublicKey(privateKey, false) };
}

export interface ReleaseOptions {
  readonly release: number;
  readonly types?: readonly string[];
  readonly without?: readonly string[];
}

/** All that it says of the image comes from the image itself. */
export function manifestOf(app: Uint8Array, { release, types = [], without = [] }: ReleaseOptions): UpdateManifest {
  const { chipId, descriptor } = decodeAppImage(app);
  const chip = chipWithId(chipId);
  if (!chip || !descriptor) throw new TwomesError("bad-image", "This is no app for a chip that twomes knows.");
  return {
    format: MANIFEST_FORMAT,
    release,
    version: descriptor.version,
    chip,
    virtual: descriptor.project === STAND_IN_PROJECT,
    types,
    without,
    size: app.length,
    sha256: toHex(sha256(app)),
  };
}

export function signManifest(manifest: UpdateManifest, { privateKey }: UpdateKeyPair): Uint8Array {
  const text = toUtf8(JSON.stringify(manifest));
  return concatBytes(p256.sign(sha256(text), privateKey).toBytes("compact"), text);
}

/** What `AdminClient.publishUpdate` takes. By default it is for every device that the image fits. */
export function publicationOf(
  app: Uint8Array,
  keys: UpdateKeyPair,
  options: ReleaseOptions & Partial<Pick<Publication, "devices" | "percent">>,
): Publication {
  return {
    signed_manifest: toBase64(signManifest(manifestOf(app, options), keys)),
    public_key: toBase64(keys.publicKey),
    image: toBase64(app),
    devices: options.devices,
    percent: options.percent ?? 100,
  };
}

function toBase64(bytes: Uint8Array): string {
  let text = "";
  // In parts, as a call takes only so many arguments.
  for (let at = 0; at < bytes.length; at += 4096)
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + 4096));
  return btoa(text);
}
