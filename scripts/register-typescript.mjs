// Runs scripts and benchmarks from source. `ts-node --esm` fails on Node 20, but its loader works.
import { register } from "node:module";

register("ts-node/esm", import.meta.url);
