/** A day of an OpenTherm monitor is 38,448 values, and under 7 MiB as the wordiest firmware writes it. */
export const MAX_UPLOAD_BYTES = 8 * 1024 * 1024;
export const MAX_UPLOAD_VALUES = 50_000;
/** A value is part of a key, and PostgreSQL takes keys of up to 2,704 bytes. */
export const MAX_VALUE_BYTES = 2048;
export const MAX_OTHER_BODY_BYTES = 64 * 1024;

/** No Twomes device existed before 2020, so an earlier time comes from a clock that was never set. */
export const EARLIEST_POSSIBLE_S = Date.UTC(2020, 0, 1) / 1000;
/** A device that mistakes local time for UTC is still within this. */
export const MAX_AHEAD_S = 86_400;
/** A measurement further ahead is stored, but is not "the latest": it would hide those that follow. */
export const MAX_LATEST_AHEAD_S = 600;

/** Two clocks that differ by more than this disagree. No request takes as long. */
export const MAX_SKEW_S = 600;

export const MAX_FAILED_GUESSES_PER_MINUTE = 40;
export const DEFAULT_INVITATION_DAYS = 14;
/** Two hourly uploads missed, and a margin for the retries of the second. */
export const DEFAULT_OVERDUE_MINUTES = 150;
