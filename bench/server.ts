// The server's speed, as ratios within one run. Arguments choose parts, and `--quick` shortens them.
import { measureScale } from "./server/scale.js";
import { measureStrangers } from "./server/strangers.js";
import { measureTlsUploads, measureUploads } from "./server/uploads.js";

const PARTS = { uploads: measureUploads, tls: measureTlsUploads, strangers: measureStrangers, scale: measureScale };

const chosen = Object.entries(PARTS).filter(([name]) => process.argv.includes(name));
for (const [, measure] of chosen.length > 0 ? chosen : Object.entries(PARTS)) await measure();
