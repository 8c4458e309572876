import type { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";
import { install } from "../../client/install.js";
import { findBleDevice } from "../../client/provisioning/ble-transport.js";
import { SoftApTransport } from "../../client/provisioning/softap-transport.js";
import type { Transport } from "../../protocol/identity.js";
import { parseSticker, type Sticker } from "../../protocol/sticker.js";
import { VirtualPhone } from "../../simulator/ble/virtual-phone.js";
import { serveBoardSerial } from "../../simulator/chip/rfc2217-server.js";
import { heldFetch } from "../../simulator/held-fetch.js";
import { Home } from "../../simulator/home.js";
import { VirtualBoard } from "../../simulator/virtual-board.js";
import type { VirtualClock } from "../../simulator/virtual-clock.js";
import type { Cleanup } from "../cli/cleanup.js";
import type { Output } from "../cli/command.js";
import { parseConsoleEvent } from "../flash/board-console.js";
import { flashBoard } from "../flash/flash-board.js";
import type { FlashEvent } from "../flash/flash-events.js";
import { describeFlashEvent } from "../flash/progress-view.js";
import { terminalSticker } from "../flash/terminal-sticker.js";
import { describeInstallProgress } from "../install/describe-progress.js";
import type { LabRecord } from "../lab-record.js";
import { VIRTUAL_WIFI } from "../sim/defaults.js";

export const TRANSPORT_NAMES: Record<Transport, string> = { ble: "BLE", softap: "SoftAP" };

export interface BoardPlan {
  readonly transport: Transport;
  readonly deviceType: string;
  readonly mac: Uint8Array;
}

export interface DemoDevice {
  readonly board: VirtualBoard;
  readonly sticker: Sticker;
  readonly serialUrl: string;
  /** Each takes as many requests as it needs to empty the journal. */
  uploads: number;
}

interface Study {
  readonly clock: VirtualClock;
  readonly admin: AdminClient;
  readonly lab: LabRecord;
}

/** What the lab and one resident do, told as it happens. */
export class Journey {
  readonly #study: Study;
  readonly #output: Output;
  readonly #home = new Home(VIRTUAL_WIFI);
  readonly #phone: ApiClient;

  constructor(study: Study, output: Output) {
    this.#study = study;
    this.#output = output;
    this.#phone = new ApiClient(study.admin.url, { fetch: heldFetch(study.clock) });
  }

  /** Phase B. */
  async flash({ transport, deviceType, mac }: BoardPlan, cleanup: Cleanup): Promise<DemoDevice> {
    const { clock, admin, lab } = this.#study;
    const board = new VirtualBoard({ clock, home: this.#home, mac });
    const { url: port } = cleanup.closing(await serveBoardSerial(board));
    this.#output.say(`\nB  Device: a blank board on ${port}, to be installed over ${TRANSPORT_NAMES[transport]}`);
    const onEvent = (event: FlashEvent): void => {
      const text = describeFlashEvent(event);
      if (text) this.#output.say(`   ${text}`);
    };
    const { device, qr } = await flashBoard({ port, lab, admin, transport, deviceType, onEvent });
    this.#output.say(terminalSticker(device, qr, this.#output.isJson ? process.stderr : process.stdout));
    // Into the box.
    board.powerOff();

    const flashed: DemoDevice = { board, sticker: parseSticker(qr), serialUrl: port, uploads: 0 };
    board.onSerialLine((line) => {
      const event = parseConsoleEvent(line);
      if (event?.event === "uploaded" && !event.pending) flashed.uploads++;
    });
    return flashed;
  }

  /** Phases C to E. */
  async install({ board, sticker }: DemoDevice, invitationToken: string): Promise<void> {
    const { clock } = this.#study;
    const advice = `Looking for it over ${TRANSPORT_NAMES[sticker.transport]}.`;
    this.#output.say(`\nAt home, the resident opens the invitation and scans ${sticker.name}`);
    board.powerOn();
    await clock.drive(
      install({
        api: this.#phone,
        invitationToken,
        sticker,
        wifi: VIRTUAL_WIFI,
        timing: clock,
        findDevice: () =>
          sticker.transport === "ble"
            ? findBleDevice(new VirtualPhone(board.ble), sticker.name)
            : new SoftApTransport("board.invalid", board.softAp.fetch),
        onProgress: (progress) =>
          this.#output.say(`${progress.phase}  ${describeInstallProgress(progress, { advice })}`),
      }),
    );
  }
}
