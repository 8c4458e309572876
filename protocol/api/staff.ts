// The bodies of the routes about staff and the audit. See docs/reference/staff.md.
import type { IsoTime } from "./v1.js";

export const ROLES = ["helpdesk", "researcher", "admin"] as const;
export type Role = (typeof ROLES)[number];

/** Who holds the server's own admin token. No member of staff can have this name. */
export const ADMIN_TOKEN_NAME = "admin token";

export interface StaffIdentity {
  name: string;
  role: Role;
}

export interface StaffMember extends StaffIdentity {
  created_on: IsoTime;
}

export interface NewStaffMember extends StaffIdentity {
  /** Told only once: the server keeps its hash. */
  token: string;
}

export const AUDIT_ACTIONS = [
  "account-created",
  "account-updated",
  "invited",
  "erased",
  "muted",
  "unmuted",
  "set-defined",
  "device-replaced",
  "device-confirmed",
  "unlinked",
  "type-saved",
  "manual-saved",
  "exported",
  "backed-up",
  "published",
  "update-stopped",
  "staff-added",
  "staff-removed",
] as const;
export type AuditAction = (typeof AUDIT_ACTIONS)[number];

export interface AuditEntry {
  id: number;
  time: IsoTime;
  /** The name and role as they were then. */
  staff: string;
  role: Role;
  action: AuditAction;
  pseudonym: number | null;
  device: string | null;
  /** Such as an export's filters or a firmware version. */
  detail: string | null;
}

export interface AuditQuery {
  /** Only entries with a higher id. */
  after?: number;
  /** 1000 by default and at most. */
  limit?: number;
}
