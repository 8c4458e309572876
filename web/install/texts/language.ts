import type { Language } from "../../../protocol/api/manuals.js";
import { en, type Texts } from "./en.js";
import { nl } from "./nl.js";

export { type Language, preferredLanguage } from "../../../protocol/api/manuals.js";

export const TEXTS: Record<Language, Texts> = { en, nl };
