import { readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { startServer } from "../../backend-stub/server.js";
import { AdminClient, ApiClient } from "../../client/index.js";
import { OPENSSL, selfSignedFiles } from "../support/certificate.js";
import { runTwomes } from "../support/cli.js";
import { describeWithService } from "../support/requires.js";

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

describeWithService("a server with a private root", OPENSSL, "install openssl", () => {
  it("is refused, with a cure that works", async () => {
    const { cert, key } = selfSignedFiles();
    const { url, adminToken } = await serve({ tls: { cert: readFileSync(cert), key: readFileSync(key) } });
    await expect(new AdminClient(url, adminToken).listDevices()).rejects.toThrow("NODE_EXTRA_CA_CERTS");

    const env = { TWOMES_API: url, TWOMES_ADMIN_TOKEN: adminToken, NODE_EXTRA_CA_CERTS: cert };
    expect(await runTwomes(["device", "list", "--json"], { env })).toMatchObject({ status: 0, stdout: "[]\n" });
  });
});
