import type { Database } from "./database/database.js";
import type { DeviceTokenHasher } from "./security/device-token-hasher.js";
import type { GuessLimiter } from "./security/guess-limiter.js";
import type { UploadQueue } from "./store/upload-queue.js";
import type { UpdateDesk } from "./updates/update-desk.js";

/** What the routes of one server share. */
export interface Context {
  readonly database: Database;
  readonly uploads: UploadQueue;
  readonly updates: UpdateDesk;
  readonly tokenHasher: DeviceTokenHasher;
  readonly guesses: GuessLimiter;
  readonly adminToken: string;
  readonly publicUrl: string | undefined;
  readonly study: string | undefined;
  readonly helpdesk: string | undefined;
  readonly invitationLifeS: number;
  readonly overdueAfterS: number;
  /** Whole Unix seconds, by the clock that was handed in. */
  readonly nowS: () => number;
}
