// What was seen to happen to one device, from outside it. Times are the simulation's true Unix milliseconds.

/** One stretch with the power on. A deliberate restart does not end it. */
export interface PowerOn {
  /** When a true time reached the board promptly, from NTP or from the server. */
  readonly heardTimeAtMs: number[];
  endedAtMs: number;
}

export interface TrueSample {
  readonly property: string;
  readonly value: string;
  readonly takenAtMs: number;
  readonly powerOn: PowerOn;
  /** The power failed during a flash operation of this sample's. */
  wasBeingWritten: boolean;
}

export interface Ledger {
  readonly device: string;
  readonly crystalPpm: number;
  readonly journalBytes: number;
  /** Oldest first. */
  readonly samples: TrueSample[];
  /** When the device said that it had nothing left to send. */
  readonly emptiedAtMs: number[];
  /** What it owned up to in the end. */
  reported: { readonly overflow: number; readonly undatable: number };
}

export interface StoredRow {
  readonly property: string;
  readonly value: string;
  readonly timeS: number;
}
