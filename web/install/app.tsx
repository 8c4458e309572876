import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useState } from "preact/hooks";
import { ApiClient } from "../../client/api/api-client.js";
import { removeFragment, SERVER_URL } from "../common/address.js";
import { Brand } from "../common/controls.js";
import { useLoad } from "../common/use-work.js";
import { InstallerContext } from "./installer.js";
import { openSession } from "./link-key.js";
import type { Place, Saved, SavedState } from "./saved.js";
import { AppGuide } from "./screens/app-guide.js";
import { Camera } from "./screens/camera.js";
import { HomeScreen, OtherBrowser } from "./screens/home.js";
import { Done, Failed, Waiting } from "./screens/outcome.js";
import { OwnDevice, Stop, Stopped } from "./screens/own-device.js";
import { Power } from "./screens/power.js";
import { StickerChoice } from "./screens/sticker-choice.js";
import { Typing } from "./screens/typing.js";
import { NoInvitation, Welcome } from "./screens/welcome.js";
import { Wifi } from "./screens/wifi.js";
import { preferredLanguage, TEXTS } from "./texts/language.js";

const UNAUTHORIZED = 401;

export function App({ state }: { state: SavedState }): VNode {
  const [saved, setSaved] = useState(state.current);
  const update = (change: Partial<Saved>): void => setSaved(state.update(change));
  const { offeredKey, sessionToken, place } = saved;
  const language = saved.language ?? preferredLanguage(navigator.languages);
  const otherLanguage = language === "nl" ? "en" : "nl";
  const texts = TEXTS[language];

  const api = useMemo(() => {
    // Starting in another browser ends this session. Until that browser has used its own, Start works here again.
    const fetchOrSignOut: typeof fetch = async (...request) => {
      const response = await fetch(...request);
      if (response.status === UNAUTHORIZED && state.current.sessionToken === sessionToken) {
        update({ sessionToken: undefined, offeredKey: state.current.acceptedKey });
      }
      return response;
    };
    return new ApiClient(SERVER_URL, { sessionToken, fetch: fetchOrSignOut });
  }, [sessionToken]);
  const helpdesk = useLoad(() => api.info(), []).value?.helpdesk;
  const help = helpdesk ? texts.askHelpdesk(helpdesk) : texts.askSender;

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
    <InstallerContext.Provider value={{ api, language, texts, help, go: (next) => update({ place: next }) }}>
      <header>
        <Brand />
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
        <b>{texts.needHelp}</b> {help}
      </footer>
    </InstallerContext.Provider>
  );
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
