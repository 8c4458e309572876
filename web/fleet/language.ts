import { type Language, preferredLanguage } from "../../protocol/api/manuals.js";
import { StoredText } from "../common/stored-text.js";

const storedLanguage = new StoredText("localStorage", "twomes.fleet.v1.language");

function chosenLanguage(): Language {
  if (typeof location === "undefined") return "en";
  const chosen = new URLSearchParams(location.search).get("lang") ?? storedLanguage.read();
  return preferredLanguage(chosen ? [chosen] : navigator.languages);
}

/** Fixed until the page loads again, so words may be chosen when a module loads. */
export const LANGUAGE = chosenLanguage();

/** Both languages stand together where they are used, so that neither can be left out. */
export function say(english: string, dutch: string): string {
  return LANGUAGE === "nl" ? dutch : english;
}

/** The address carries the choice too, for a browser that refuses storage. */
export function switchLanguage(): void {
  const other: Language = LANGUAGE === "nl" ? "en" : "nl";
  storedLanguage.write(other);
  location.search = `lang=${other}`;
}
