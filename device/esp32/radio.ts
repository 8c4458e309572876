import type { Internet } from "../core/board.js";
import { keepRadioAwake, setCountry } from "./native.js";
import { reportError } from "./serial.js";

/** With no country the radio only listens on channels 12 and 13, and so misses a hidden network there. */
export function setUpRadio(country = "NL"): void {
  if (!setCountry(country)) reportError(`the radio does not know the country ${country}: build with another`);
}

/** A request may make keys, and random numbers are sound only while the radio is awake. */
export function whileRadioIsAwake(send: Internet["request"]): Internet["request"] {
  let latest: object | undefined;
  return (request, done) => {
    const turn = {};
    const rest = () => {
      if (latest === turn) keepRadioAwake(false);
    };
    latest = turn;
    keepRadioAwake(true);
    const sent = send(request, (result) => {
      rest();
      done(result);
    });
    return {
      close() {
        sent.close();
        rest();
      },
    };
  };
}
