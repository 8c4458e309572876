import type { ConsoleCommand, ConsoleEvent, DeviceState } from "../../protocol/console.js";
import type { Identity } from "../../protocol/identity.js";
import type { Board } from "./board.js";
import { type ConsoleListener, chipFacts, identityEvent, SerialConsole } from "./console.js";
import { ForgivingStorage } from "./forgiving-storage.js";
import { Journal } from "./journal/journal.js";
import { builtInFor } from "./meters/meter.js";
import { Network, type NetworkListener } from "./network/network.js";
import { watchResetButton } from "./panel/reset-button.js";
import { StatusLed } from "./panel/status-led.js";
import type { ApplicationEndpoint } from "./provisioning/provisioning.js";
import { HangGuard } from "./sensors/hang-guard.js";
import { Sampler, type SamplerParts } from "./sensors/sampler.js";
import type { AnySensor } from "./sensors/sensor.js";
import { NtpSync } from "./time/ntp-sync.js";
import { RtcNotes } from "./time/rtc-notes.js";
import { Uptime } from "./time/uptime.js";
import { WallClock } from "./time/wall-clock.js";
import type { UpdateHost } from "./update/update-host.js";
import type { Updater } from "./update/updater.js";
import { ApiSession, type SessionParts } from "./upload/api-session.js";
import { DroppedCounts } from "./upload/dropped-counts.js";
import { Ladder, type Remedy } from "./upload/ladder.js";
import { Reporter, type ReporterParts } from "./upload/reporter.js";
import { Uploader, type UploaderParts } from "./upload/uploader.js";

/** Joins the firmware's parts to each other, and to the console, the button and the LED. */
export class Device
  implements NetworkListener, ConsoleListener, SamplerParts, UploaderParts, ReporterParts, SessionParts
{
  readonly board: Board;
  readonly journal: Journal;
  readonly uptime: Uptime;
  readonly clock: WallClock;
  readonly dropped: DroppedCounts;
  readonly ladder: Ladder;
  readonly reporter: Reporter;
  readonly updater: Updater | undefined;
  readonly #identity: Identity;
  readonly #console: SerialConsole;
  readonly #led: StatusLed;
  readonly #network: Network;
  readonly #ntp: NtpSync;
  readonly #api: ApiSession;
  readonly #uploader: Uploader;
  readonly #sampler: Sampler;
  #shownState: DeviceState | undefined;
  #shownOverflow: number;
  #isJustInstalled = false;

  constructor(
    board: Board,
    identity: Identity,
    sensors: readonly AnySensor[],
    endpoints: readonly ApplicationEndpoint[],
    updater: Updater | undefined,
  ) {
    this.updater = updater;
    this.#identity = identity;
    this.#console = new SerialConsole(board.serial, this);
    this.#led = new StatusLed(board);
    // The network gets the bare board: credentials that could not be stored must not pass for stored.
    this.#network = new Network(board, identity, this, endpoints);
    const { name, deviceType: type, transport } = identity;
    const provisioned = this.#network.isProvisioned;
    this.report({
      event: "boot",
      firmware: board.firmware.version,
      name,
      type,
      transport,
      provisioned,
      ...chipFacts(board),
    });

    const storage = new ForgivingStorage(board, this.#console);
    this.board = { ...board, nvs: storage, journalFlash: storage };
    const notes = new RtcNotes(board.rtc);
    this.journal = new Journal(storage, notes.carried, board.firmware.builtAtUnixS);
    this.#shownOverflow = this.journal.overflowCount;
    // Mounting the journal has taken a while, so the RTC is asked again.
    this.uptime = new Uptime(board.clock, this.journal.isCarried ? notes.timelineMs() : 0);
    notes.noteTimeline(this.journal.timeline, this.uptime.nowMs());
    this.ladder = new Ladder(this.uptime, notes);
    this.reporter = new Reporter(this);
    this.clock = new WallClock(this.board, this.uptime, this.journal);
    this.dropped = new DroppedCounts(storage, this.journal);
    this.#ntp = new NtpSync(this.board, this.uptime, this.clock, () => this.ladder.onNtpHeard());
    this.#api = new ApiSession(this, identity);
    this.#uploader = new Uploader(this, this.#api);
    const builtIn = builtInFor(identity.deviceType, board.meters, this.uptime);
    this.#sampler = new Sampler(this, new HangGuard(storage), sensors, builtIn);
  }

  start(): void {
    if (!this.#identity.apiUrl) this.report({ event: "error", message: "no server address: run twomes flash again" });
    this.showState();
    // A board on the lab's bench measures nothing worth keeping.
    if (this.#network.isProvisioned) this.#sampler.start();
    this.#network.start();
    this.#console.listen();
    watchResetButton(this.board, () => this.forgetWifi());
    this.updater?.start(this.updateHost());
  }

  get signalDbm(): number | undefined {
    return this.#network.signalDbm;
  }

  get properties(): readonly string[] {
    return this.#sampler.properties;
  }

  get newestHeartbeat(): number | undefined {
    return this.#sampler.newestHeartbeat;
  }

  takeHeartbeat(): void {
    this.#sampler.takeHeartbeat();
  }

  report(event: ConsoleEvent): void {
    this.#console.print(event);
  }

  onSampleStored(): void {
    const samples = this.journal.overflowCount - this.#shownOverflow;
    this.#shownOverflow += samples;
    if (samples) this.report({ event: "dropped", reason: "overflow", samples });
  }

  /** A resident who has just installed the device waits to hear that the meter was read. */
  onFirstMeterReading(): void {
    if (this.#isJustInstalled) this.#uploader.demand("upload");
  }

  onRequestEnded(hasReachedServer: boolean, remedy?: Remedy): void {
    if (hasReachedServer) this.#network.onServerReached();
    else this.#network.onServerMissed();
    this.#ntp.askIfDoubted();
    if (!remedy) return;
    this.report({ event: "recovery", step: remedy });
    if (remedy === "renew-lease") this.#network.renewLease();
    else if (remedy === "rejoin") this.#network.rejoin();
    else this.board.restart();
  }

  onFailingChange(): void {
    this.showState();
  }

  askNtp(done: () => void): void {
    this.#ntp.ask(done);
  }

  onProvisioned(): void {
    // This comes first, so that the heartbeat is owed on flash before anything else can go wrong.
    this.#uploader.greet();
    this.#isJustInstalled = this.clock.referee.isHurried = true;
    if (this.#sampler.isRunning) this.#sampler.takeHeartbeat();
    else this.#sampler.start();
  }

  onOnline(): void {
    const letUploaderStart = (): void => this.#uploader.setOnline(this.#identity.apiUrl !== undefined);
    // The first request waits a moment for NTP, so that certificates are judged by today's date.
    if (this.clock.isKnown) letUploaderStart();
    this.#ntp.ask(letUploaderStart);
  }

  onOffline(): void {
    this.reporter.failure ??= "wifi";
    this.#ntp.stop();
    this.#uploader.setOnline(false);
  }

  onStateChange(): void {
    this.showState();
  }

  onOtherLine(line: string): boolean {
    return this.#network.handleConsoleLine(line);
  }

  onCommand(command: ConsoleCommand["command"]): void {
    if (command === "status") this.reportStatus();
    else if (command === "sample") this.sampleNow();
    else if (command === "upload") this.uploadNow();
    else if (command === "forget-wifi") this.forgetWifi();
    else if (command === "identify") this.identify();
    else this.board.restart();
  }

  private updateHost(): UpdateHost {
    return {
      deviceType: this.#identity.deviceType,
      addressOf: (path) => this.#api.addressOf(path),
      checkIn: () => this.#uploader.demand("check-in"),
      offerTurn: () => this.#uploader.offerTurn(),
      workingProperties: () => this.#sampler.workingProperties(),
      sampleAll: () => this.#sampler.takeSensors(),
    };
  }

  private get state(): DeviceState {
    const cannotDeliver = this.#uploader.isFailing || !this.#identity.apiUrl;
    return this.#network.isOnline && cannotDeliver ? "failing" : this.#network.state;
  }

  private showState(): void {
    const { state } = this;
    if (state === this.#shownState) return;
    this.#shownState = state;
    this.#led.show(state);
    this.report({ event: "state", state });
  }

  private reportStatus(): void {
    this.report({
      event: "status",
      state: this.state,
      provisioned: this.#network.isProvisioned,
      activated: this.#api.isActivated,
      clockKnown: this.clock.isKnown,
      time: this.clock.isKnown ? this.clock.nowUnixS() : undefined,
      uptime: this.uptime.nowS(),
      pending: this.journal.pendingCount,
      dropped: this.dropped.totals,
      ...chipFacts(this.board),
    });
  }

  private identify(): void {
    this.#led.identify();
    this.report(identityEvent(this.board, this.#identity.name, this.#identity.deviceType));
  }

  private sampleNow(): void {
    this.#sampler.takeHeartbeat();
    this.#sampler.takeSensors();
  }

  private uploadNow(): void {
    if (!this.#network.isOnline) this.report({ event: "error", message: "offline: the upload waits for Wi-Fi" });
    else if (!this.journal.pendingCount) this.report({ event: "uploaded", samples: 0, pending: 0 });
    this.#uploader.demand("upload");
  }

  /** Sampling goes on, and there is no restart, so a resident who changes routers loses nothing. */
  private forgetWifi(): void {
    this.#uploader.signOut();
    this.#network.forgetWifi();
  }
}
