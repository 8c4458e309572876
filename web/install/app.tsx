import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useState } from "preact/hooks";
import { ApiClient } from "../../client/api/api-client.js";
import { preferredLanguage } from "../../protocol/api/manuals.js";
import type { DeviceType, Refusal } from "../../protocol/api/v1.js";
import { removeFragment, SERVER_URL } from "../common/address.js";
import { Brand } from "../common/controls.js";
import { Help } from "./help.js";
import { InstallerContext } from "./installer.js";
import { openSession } from "./link-key.js";
import { isInstalling, type Place, type Saved, type SavedState } from "./saved.js";
import { AppGuide } from "./screens/app-guide.js";
import { Camera } from "./screens/camera.js";
import { DevicePageGuide } from "./screens/device-page-guide.js";
import { Done } from "./screens/done.js";
import { HomeScreen, OtherBrowser } from "./screens/home.js";
import { ManualScreen } from "./screens/manual.js";
import { Failed, Waiting } from "./screens/outcome.js";
import { OwnDevice, Stop, Stopped } from "./screens/own-device.js";
import { Power } from "./screens/power.js";
import { StickerChoice } from "./screens/sticker-choice.js";
import { Typing } from "./screens/typing.js";
import { NoInvitation, Welcome } from "./screens/welcome.js";
import { Wifi } from "./screens/wifi.js";
import { TEXTS } from "./texts/language.js";

const UNAUTHORIZED = 401;
const OFFLINE_WORKER = "assets/offline-worker.js";

export function App({ state }: { state: SavedState }): VNode {
  const [saved, setSaved] = useState(state.current);
  const update = (change: Partial<Saved>): void => setSaved(state.update(change));
  const { offeredKey, sessionToken, place, info = {} } = saved;
  const language = saved.language ?? preferredLanguage(navigator.languages);
  const otherLanguage = language === "nl" ? "en" : "nl";
  const texts = TEXTS[language];

  const api = useMemo(() => {
    // Starting in another browser ends this session. Until that browser has used its own, Start works here again.
    const fetchOrSignOut: typeof fetch = async (...request) => {
      const response = await fetch(...request);
      if ((await endsSession(response)) && state.current.sessionToken === sessionToken) {
        update({ sessionToken: undefined, offeredKey: state.current.acceptedKey });
      }
      return response;
    };
    return new ApiClient(SERVER_URL, { sessionToken, fetch: fetchOrSignOut });
  }, [sessionToken]);
  const nameOf = (type: DeviceType): string => type.display_names?.[language] ?? type.display_name;
  const go = (next: Place): void => update({ place: next });

  useEffect(() => {
    // Without an answer, those of the last visit stay.
    api.info().then(
      ({ study, helpdesk }) => {
        const known = state.current.info;
        if (study !== known?.study || helpdesk !== known?.helpdesk) update({ info: { study, helpdesk } });
      },
      () => {},
    );
  }, []);
  useEffect(() => {
    // Where a browser refuses, the page still works offline for as long as it is not loaded again.
    if (isInstalling(place)) navigator.serviceWorker?.register(OFFLINE_WORKER, { scope: "install" }).catch(() => {});
  }, [isInstalling(place)]);
  useLayoutEffect(() => {
    document.documentElement.lang = language;
  }, [language]);
  useEffect(() => {
    const followOtherTab = (): void => setSaved(state.current);
    addEventListener("storage", followOtherTab);
    return () => removeEventListener("storage", followOtherTab);
  }, []);

  const start = async (key: string): Promise<void> => {
    const opened = await openSession(key);
    const isResumed = key === saved.acceptedKey && place.at !== "home";
    update({ ...opened, ...(isResumed && { place }), acceptedKey: key, offeredKey: undefined });
    removeFragment();
  };
  const decline = (): void => {
    update({ offeredKey: undefined });
    removeFragment();
  };

  return (
    <InstallerContext.Provider value={{ api, language, texts, info, place, nameOf, go }}>
      <header>
        <Brand name={info.study} />
        <button type="button" class="link" lang={otherLanguage} onClick={() => update({ language: otherLanguage })}>
          {TEXTS[otherLanguage].languageName}
        </button>
      </header>
      <main>
        {offeredKey ? (
          <Welcome
            linkKey={offeredKey}
            canRemember={state.isKept}
            onStart={() => start(offeredKey)}
            onDecline={sessionToken ? decline : undefined}
          />
        ) : sessionToken ? (
          screenAt(place)
        ) : (
          <NoInvitation />
        )}
      </main>
      <footer>
        <b>{texts.needHelp}</b> <Help />
      </footer>
    </InstallerContext.Provider>
  );
}

/** A proxy or a portal can answer 401 too, and a resident whose invitation is spent could not sign in again. */
async function endsSession(response: Response): Promise<boolean> {
  if (response.status !== UNAUTHORIZED || response.redirected) return false;
  const copy = response.clone();
  const body: Partial<Refusal> | null = await copy.json().catch(() => null);
  return typeof body?.detail === "string";
}

function screenAt(place: Place): VNode {
  switch (place.at) {
    case "home":
      return <HomeScreen />;
    case "other-browser":
      return <OtherBrowser />;
    case "device":
      return <OwnDevice {...place} />;
    case "stop":
      return <Stop {...place} />;
    case "stopped":
      return <Stopped {...place} />;
    case "sticker":
      return <StickerChoice />;
    case "camera":
      return <Camera />;
    case "typing":
      return <Typing {...place} />;
    case "power":
      return <Power {...place} />;
    case "wifi":
      return <Wifi {...place} />;
    case "manual":
      return <ManualScreen {...place} />;
    case "device-page":
      return <DevicePageGuide {...place} />;
    case "app":
      return <AppGuide {...place} />;
    case "waiting":
      return <Waiting {...place} />;
    case "failed":
      return <Failed {...place} />;
    case "done":
      return <Done {...place} />;
  }
}
