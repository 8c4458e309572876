import { accountSuite } from "./accounts.js";
import { alertSuite } from "./alerts.js";
import { contractSuite } from "./contract.js";
import { firstReleaseSuite } from "./first-release.js";
import { helpdeskSuite } from "./helpdesk.js";
import { homeSuite } from "./homes.js";
import { intakeSuite } from "./intake.js";
import { processSuite } from "./processes.js";
import { rollOutSuite } from "./roll-outs.js";
import { staffSuite } from "./staff.js";
import { tableSuite } from "./tables.js";
import { uploadSuite } from "./uploads.js";

/** What must hold on every kind of database. `emptyDatabase` gives a value for `--db`. */
export function databaseSuites(emptyDatabase: () => Promise<string>) {
  for (const suite of [
    contractSuite,
    uploadSuite,
    intakeSuite,
    homeSuite,
    accountSuite,
    staffSuite,
    tableSuite,
    processSuite,
  ])
    suite(emptyDatabase);
  for (const suite of [helpdeskSuite, alertSuite, rollOutSuite, firstReleaseSuite]) suite(emptyDatabase);
}
