import type { Role } from "../../protocol/api/staff.js";

/** What the page offers. The server's guards decide. */
export interface Rights {
  /** Invite again, unlink and mute. */
  readonly helps: boolean;
  /** Make accounts, see and export measurements, and steer updates. */
  readonly researches: boolean;
}

export function rightsOf(role: Role): Rights {
  return { helps: role !== "researcher", researches: role !== "helpdesk" };
}
