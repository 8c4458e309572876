import { normalizeTypedToken } from "../../protocol/activation-token.js";
import { DEVICE_NAME_PATTERN } from "../../protocol/api/v1.js";
import { TwomesError } from "../../protocol/errors.js";

export const NAME_PREFIX = "TWOMES-";

/** Forgives case, spaces, a missing prefix, and the letters that look like 0 and 1. */
export function typedSticker(typedName: string, typedCode: string): { name: string; pop: string } {
  const bare = typedName.toUpperCase().replace(/[\s\p{Dash}_]/gu, "");
  const name =
    NAME_PREFIX +
    bare
      .replace(/^(TW[O0]MES)+/, "")
      .replace(/O/g, "0")
      .replace(/[IL]/g, "1");
  if (!DEVICE_NAME_PATTERN.test(name)) throw new TwomesError("bad-name", "That is not a device's name.");
  const pop = normalizeTypedToken(typedCode);
  if (!pop) throw new TwomesError("no-code", "The code is missing.");
  return { name, pop };
}
