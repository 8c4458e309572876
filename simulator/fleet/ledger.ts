// What was seen to happen to one device, from outside it. Times are the simulation's true Unix milliseconds.

/** One stretch with the power on. A restart or a crash does not end it. */
export interface PowerOn {
  /** When a true time reached the board promptly, from NTP or from the server. */
  readonly heardTimeAtMs: number[];
  endedAtMs: number;
}

export interface Read {
  readonly takenAtMs: number;
  /** How long before that its read may have begun. A meter takes a while to answer. */
  readonly readMs: number;
  readonly powerOn: PowerOn;
}

export interface TrueSample extends Read {
  readonly property: string;
  readonly value: string;
  /** The power failed during a flash operation of this sample's. */
  wasBeingWritten: boolean;
}

export interface Span {
  readonly fromMs: number;
  /** Infinite while it lasts. */
  toMs: number;
}

export interface Stay extends Span {
  readonly pseudonym: number;
}

export interface GivenUp {
  readonly overflow: number;
  readonly undatable: number;
}

export interface Ledger {
  readonly device: string;
  readonly crystalPpm: number;
  readonly journalBytes: number;
  /** Oldest first, like every list here. */
  readonly samples: TrueSample[];
  /** Power cuts that may have fallen in the writing of a meter's values, which nobody else has seen. */
  readonly unseenReads: Read[];
  readonly stays: Stay[];
  /** When something that no firmware can mend kept it from the server. */
  readonly obstacles: Span[];
  /** When the server took one of its uploads. */
  readonly deliveredAtMs: number[];
  /** When the device said that it had nothing left to send. */
  readonly emptiedAtMs: number[];
  /** What its console owned up to in the end. */
  readonly admitted: GivenUp;
}

export interface StoredRow {
  readonly property: string;
  readonly value: string;
  /** The earliest, if it is undated. */
  readonly timeS: number;
  /** Null if it is dated. */
  readonly latestS: number | null;
  /** Null for no home. */
  readonly pseudonym: number | null;
}

/** What the server has of one device. */
export interface Stored {
  readonly rows: readonly StoredRow[];
  readonly reported: GivenUp;
}
