import { once } from "node:events";
import { createServer } from "node:http";
import { expect, it, onTestFinished } from "vitest";
import { startServer } from "../../backend-stub/server.js";
import { AdminClient } from "../../client/index.js";

// As a proxy sends http:// on to https://. On the way, fetch drops the token, and after a 301 the body too.
it.each([301, 308])("blames the address, and not the token, after a redirect with status %i", async (status) => {
  const server = await startServer();
  onTestFinished(() => server.close());
  const proxy = createServer(({ url }, response) =>
    response.writeHead(status, { location: server.url + url, connection: "close" }).end(),
  );
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());

  const url = `http://127.0.0.1:${proxy.address().port}`;
  await expect(new AdminClient(url, server.adminToken).createAccount()).rejects.toMatchObject({
    code: "not-twomes",
    message: `${url} redirects to ${server.url}. If that is the server, give that address.`,
  });
});
