import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";

const all = readdirSync("bench")
  .filter((file) => file.endsWith(".ts"))
  .map((file) => file.replace(/\.ts$/, ""));
const [chosen, ...args] = process.argv.slice(2);
if (chosen && !all.includes(chosen)) {
  console.error(`There is no benchmark "${chosen}". Choose from: ${all.join(", ")}.`);
  process.exit(2);
}

// One process each, so that none inherits another's heap.
for (const name of chosen ? [chosen] : all) {
  console.log(`\n== ${name}`);
  const { status } = spawnSync(process.execPath, [...process.execArgv, `bench/${name}.ts`, ...args], {
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = 1;
}
