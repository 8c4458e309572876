/** The code that Node puts on an error, such as `ENOENT`, or else empty text. The firmware has no use for it. */
export function systemCodeOf(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "";
}
