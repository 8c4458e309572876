#!/usr/bin/env node
import { runCommandLine } from "../cli/program.js";

await runCommandLine(["flash", ...process.argv.slice(2)]);
