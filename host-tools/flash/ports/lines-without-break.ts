import { spawn } from "node:child_process";
import type { ControlLines } from "./port.js";

// Linux's numbers.
const TIOCMSET = 0x5418;
const TIOCM_DTR = 0x2;
const TIOCM_RTS = 0x4;

/** The port is descriptor 3, for Node would turn any lower one to blocking, also for us. */
const SCRIPT = `open(my $port, "+<&=3") or exit 1; my $bits = pack("i", $ARGV[0]); ioctl($port, ${TIOCMSET}, $bits) or exit 1`;
const TIMEOUT_MS = 5000;

/**
 * serialport ends a break before it sets DTR and RTS, and gives up if the driver knows no break. That is so for many
 * /dev/ttyACM ports. Node has no ioctl, but nearly every Linux has Perl. Gives false if that fails too.
 */
export function setLinesWithoutBreak(descriptor: number, { dtr, rts }: ControlLines): Promise<boolean> {
  const bits = (dtr ? TIOCM_DTR : 0) | (rts ? TIOCM_RTS : 0);
  return new Promise((resolve) => {
    spawn("perl", ["-e", SCRIPT, String(bits)], {
      stdio: ["ignore", "ignore", "ignore", descriptor],
      timeout: TIMEOUT_MS,
    })
      .on("error", () => resolve(false))
      .on("exit", (status) => resolve(status === 0));
  });
}
