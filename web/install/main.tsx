import "./install.css";
import { render } from "preact";
import { readFragment, reloadOnNewFragment, removeFragment } from "../common/address.js";
import { App } from "./app.js";
import { keyOf } from "./link-key.js";
import { placeToResume, SavedState } from "./saved.js";

const state = new SavedState();
const key = keyOf(readFragment());
const { acceptedKey, sessionToken } = state.current;
const isKnownKey = key === acceptedKey && sessionToken !== undefined;
state.update({ place: placeToResume(state.current), ...(key && { offeredKey: isKnownKey ? undefined : key }) });

// A mail app's "open in browser" passes on the address. Where that may be needed, the key stays until Start.
if (isKnownKey || (navigator.bluetooth && state.isKept)) removeFragment();
reloadOnNewFragment();
document.body.replaceChildren();
render(<App state={state} />, document.body);
