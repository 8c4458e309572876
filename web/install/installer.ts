import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { ApiClient } from "../../client/api/api-client.js";
import type { Language } from "../../protocol/api/manuals.js";
import type { DeviceType } from "../../protocol/api/v1.js";
import type { Place, StudyInfo } from "./saved.js";
import type { Texts } from "./texts/en.js";
import { usePresence } from "./use-presence.js";

/** What every screen can reach. */
export interface Installer {
  readonly api: ApiClient;
  readonly language: Language;
  readonly texts: Texts;
  readonly info: StudyInfo;
  readonly place: Place;
  /** In the resident's language. */
  nameOf(type: DeviceType): string;
  go(place: Place): void;
}

export const InstallerContext = createContext<Installer | undefined>(undefined);

/** Its `go` does nothing once the caller has left the page, so slow work never pulls the resident back. */
export function useInstaller(): Installer {
  const installer = useContext(InstallerContext);
  const isPresent = usePresence();
  if (!installer) throw new Error("A screen was rendered outside the installer");
  return { ...installer, go: (place) => isPresent() && installer.go(place) };
}
