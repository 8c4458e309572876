import { findBleDevice } from "../../../../../client/provisioning/ble-transport.js";
import { ConsoleTransport } from "../../../../../client/provisioning/console-transport.js";
import { ProvisioningClient, type WifiChoice } from "../../../../../client/provisioning/provisioning-client.js";
import { SecureChannel } from "../../../../../client/provisioning/secure-channel.js";
import { SoftApTransport } from "../../../../../client/provisioning/softap-transport.js";
import type { ProvisioningTransport } from "../../../../../client/provisioning/transport.js";
import { WifiRequests } from "../../../../../client/provisioning/wifi-requests.js";
import type { Identity } from "../../../../../protocol/identity.js";
import { NvsKey } from "../../../../../protocol/nvs-keys.js";
import { parseSticker, stickerText } from "../../../../../protocol/sticker.js";
import { decodeWifiCredentials } from "../../../../../protocol/wifi-credentials.js";
import { type PhoneOptions, VirtualPhone } from "../../../../../simulator/ble/virtual-phone.js";
import { bootFromFlash } from "../../../../../simulator/chip/boot.js";
import { preparedFlash } from "../../../../../simulator/chip/prepared-flash.js";
import { Home, type RouterOptions } from "../../../../../simulator/home.js";
import { NorFlash } from "../../../../../simulator/nor-flash.js";
import { SeededRandom } from "../../../../../simulator/random.js";
import { VirtualBoard, type VirtualBoardOptions } from "../../../../../simulator/virtual-board.js";
import { VirtualClock } from "../../../../../simulator/virtual-clock.js";
import { OriginalServer } from "../../support/original-server.js";
import { utf8 } from "./vectors.js";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const ROUTER = { ssid: "HomeNet", passphrase: "correct horse" };
export const IDENTITY: Identity = {
  name: "TWOMES-0D45DF",
  activationToken: "810667973",
  deviceType: "Generic-Test",
  transport: "ble",
  security: 1,
  apiUrl: "https://api.invalid",
};

export interface HouseOptions extends Partial<Identity> {
  routers?: RouterOptions[];
  /** What the board has stored already. */
  wifi?: typeof ROUTER;
  clock?: VirtualClock;
  endpoints?: VirtualBoardOptions["endpoints"];
}

export const asCredentials = ({ ssid, passphrase }: typeof ROUTER) => ({
  ssid: utf8(ssid),
  passphrase: utf8(passphrase),
});

/** A virtual board with the real firmware, in a home. Its server is a model in memory, unless a test sets another. */
export class House {
  readonly clock: VirtualClock;
  readonly home: Home;
  readonly identity: Identity;
  readonly board: VirtualBoard;
  readonly lines: string[] = [];
  readonly #random = new SeededRandom(2);

  constructor({ routers = [ROUTER], wifi, clock, endpoints, ...identity }: HouseOptions = {}) {
    this.clock = clock ?? new VirtualClock(Date.UTC(2025, 9, 1));
    this.identity = { ...IDENTITY, ...identity };
    this.home = new Home(...routers);
    const server = new OriginalServer(this.identity.activationToken, this.clock.nowMs);
    this.home.uplink = async (request) => server.handle(request);
    const flash = preparedFlash(this.identity, { journalBytes: 16 * 4096, wifi: wifi && asCredentials(wifi) });
    this.board = new VirtualBoard({
      clock: this.clock,
      home: this.home,
      flash,
      endpoints,
      random: new SeededRandom(1),
    });
    this.board.onSerialLine((line) => this.lines.push(line));
  }

  /** Switches the board on, and lets it finish its first scan or join. */
  async start() {
    this.board.powerOn();
    await this.clock.advance(2 * SECOND);
    return this;
  }

  get sticker() {
    return parseSticker(stickerText(this.identity));
  }

  get isOpen() {
    return Boolean(this.board.ble.advertisement ?? this.board.softAp.network);
  }

  /** What the next boot would find. */
  get storedWifi() {
    const booted = bootFromFlash(new NorFlash(this.board.flash.bytes.slice()));
    if ("failure" in booted) throw new Error(booted.failure);
    return decodeWifiCredentials(booted.nvs.getBlob(NvsKey.wifi));
  }

  get state() {
    return this.events("state").at(-1)?.state;
  }

  events(name: string) {
    return this.lines.filter((line) => line.startsWith(`{"event":"${name}"`)).map((line) => JSON.parse(line));
  }

  type(line: string) {
    this.board.writeSerial(utf8(`${line}\n`));
  }

  /** Over the radio that the sticker names. */
  async transport(phone?: PhoneOptions): Promise<ProvisioningTransport> {
    if (this.identity.transport === "softap") return new SoftApTransport("board.invalid", this.board.softAp.fetch);
    return findBleDevice(new VirtualPhone(this.board.ble, phone), this.identity.name);
  }

  cable() {
    return new ConsoleTransport({
      writeLine: (line) => this.type(line),
      onLine: (listener) => this.board.onSerialLine(listener),
    });
  }

  get clientOptions() {
    return { timing: this.clock, randomBytes: (length: number) => this.#random.bytes(length) };
  }

  connect(transport: ProvisioningTransport | Promise<ProvisioningTransport> = this.transport(), pop?: string) {
    const sticker = { ...this.sticker, ...(pop && { pop }) };
    const connect = async () => ProvisioningClient.connect(await transport, sticker, this.clientOptions);
    return this.clock.drive(connect());
  }

  async provision(network: WifiChoice = ROUTER, transport?: ProvisioningTransport | Promise<ProvisioningTransport>) {
    return this.clock.drive((await this.connect(transport)).join(network));
  }

  /** A client that tries everything once, as a stock app does. Its exchanges take no time. */
  async stockApp(pop = this.identity.activationToken) {
    const transport = await this.transport({ oneWayMs: 0 });
    const channel = new SecureChannel(transport, { ...this.sticker, pop }, this.clientOptions);
    const requests = new WifiRequests(channel);
    const apply = async (network = ROUTER) => {
      await requests.setConfig(asCredentials(network));
      await requests.applyConfig();
    };
    return { transport, channel, requests, apply };
  }
}
