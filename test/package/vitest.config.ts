import { defineConfig } from "vitest/config";

// `npm run test:package`. It installs from the registry twice, which is too slow for `npm test`.
export default defineConfig({
  test: { include: ["test/package/*.package.ts"], testTimeout: 600_000, hookTimeout: 600_000 },
});
