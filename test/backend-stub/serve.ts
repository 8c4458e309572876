import { startTwomes } from "../support/cli.js";

const ADMIN_TOKEN = "the-admin-token-of-a-test";

/** `twomes serve` as a process of its own, on the real clock. It is killed when the test ends. */
export async function serveAsProcess(db: string, ...flags: string[]) {
  const running = startTwomes(["serve", "--port", "0", "--db", db, ...flags], {
    env: { TWOMES_ADMIN_TOKEN: ADMIN_TOKEN },
  });
  const [, url] = await running.waitFor(/Listening on (\S+)\n/);
  return { ...running, url, adminToken: ADMIN_TOKEN };
}
