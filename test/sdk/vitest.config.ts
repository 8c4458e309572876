import { defineConfig } from "vitest/config";

// `npm run test:sdk`. These files are not named *.test.ts, so that `npm test` leaves them out.
export default defineConfig({
  test: {
    include: ["test/sdk/*.sdk.ts"],
    globalSetup: ["test/support/build-first.ts", "test/sdk/linux-build.ts"],
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
