import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { startServer } from "../../backend-stub/server.js";
import { AdminClient, ApiClient } from "../../client/index.js";
import { runTwomes, scratchFolder } from "../support/cli.js";
import { describeWithService, findProgram } from "../support/requires.js";

async function serve(options = {}) {
  const server = await startServer(options);
  onTestFinished(() => server.close());
  return server;
}

it("blames the address, and not the invitation, when given a page's address for the server's", async () => {
  const { url, adminToken } = await serve();
  const { activation_token } = await new AdminClient(url, adminToken).createAccount();
  await expect(new ApiClient(`${url}/fleet`).activateAccount(activation_token)).rejects.toMatchObject({
    code: "not-twomes",
    message: `${url}/fleet did not answer as a Twomes server (status 404). Check the address.`,
  });
  await expect(new ApiClient(url).activateAccount("unknown")).rejects.toMatchObject({ code: "not-found" });
});

it("says in plain words that a port does not speak HTTPS", async () => {
  const url = (await serve()).url.replace("http:", "https:");
  await expect(new ApiClient(url).info()).rejects.toMatchObject({
    code: "unreachable",
    message: `Cannot reach ${url} (that port does not speak HTTPS). Check the address.`,
  });
});

const OPENSSL = findProgram("openssl");

describeWithService("a server with a private root", OPENSSL, "install openssl", () => {
  it("is refused, with a cure that works", async () => {
    const [cert, key] = ["cert.pem", "key.pem"].map((name) => join(scratchFolder(), name));
    const flags =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    execFileSync(OPENSSL, [...flags.split(" "), "-out", cert, "-keyout", key], { stdio: "ignore" });
    const { url, adminToken } = await serve({ tls: { cert: readFileSync(cert), key: readFileSync(key) } });
    await expect(new AdminClient(url, adminToken).listDevices()).rejects.toThrow("NODE_EXTRA_CA_CERTS");

    const env = { TWOMES_API: url, TWOMES_ADMIN_TOKEN: adminToken, NODE_EXTRA_CA_CERTS: cert };
    expect(await runTwomes(["device", "list", "--json"], { env })).toMatchObject({ status: 0, stdout: "[]\n" });
  });
});
