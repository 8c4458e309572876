import type { Socket } from "node:net";
import type { FastifyInstance } from "fastify";

const GRACE_MS = 5000;
const SWEEP_MS = 10;

/** Gives a function that stops listening, lets running requests finish, and then ends what is left. */
export function prepareShutdown(app: FastifyInstance): () => Promise<void> {
  const sockets = new Set<Socket>();
  app.server.on("connection", (socket) => {
    sockets.add(socket);
    socket.once("close", () => sockets.delete(socket));
  });
  return async () => {
    const deadlineMs = performance.now() + GRACE_MS;
    // Node closes idle connections only once, and not those that a browser opened ahead of need.
    const sweep = setInterval(() => {
      app.server.closeIdleConnections();
      for (const socket of sockets) if (socket.bytesRead === 0 || performance.now() > deadlineMs) socket.destroy();
    }, SWEEP_MS);
    try {
      await app.close();
    } finally {
      clearInterval(sweep);
    }
  };
}
