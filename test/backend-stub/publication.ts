import { createHash, generateKeyPairSync, sign } from "node:crypto";
import { keyIdOf } from "../../protocol/update-manifest.js";

/** A signed release for `publishUpdate`, and what a device that can take it says of itself. */
export function newPublication() {
  const keys = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const point = keys.publicKey.export({ format: "der", type: "spki" }).subarray(-65);
  const image = Buffer.from("an image");
  const sha256 = createHash("sha256").update(image).digest("hex");
  const fit = { chip: "esp32", virtual: false };
  const manifest = Buffer.from(
    JSON.stringify({ format: 1, release: 1, version: "2.0.0", ...fit, types: [], without: [], size: 8, sha256 }),
  );
  const signature = sign("sha256", manifest, { key: keys.privateKey, dsaEncoding: "ieee-p1363" });
  return {
    body: {
      signed_manifest: Buffer.concat([signature, manifest]).toString("base64"),
      public_key: point.toString("base64"),
      image: image.toString("base64"),
      percent: 100,
    },
    report: { ...fit, room: 1000, key: keyIdOf(point), floor: 0 },
  };
}
