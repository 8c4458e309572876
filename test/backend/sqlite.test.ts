import { join } from "node:path";
import { scratchFolder } from "../support/cli.js";
import { contractSuite } from "./suites/contract.js";

contractSuite(async () => join(scratchFolder(), "study.db"));
