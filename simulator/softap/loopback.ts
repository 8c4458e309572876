import { createServer, type Socket as TcpSocket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Socket, SocketListener } from "../../device/core/board.js";
import { bindLoopback, LOOPBACK } from "../bind-loopback.js";

/** In real time. A board that has just been reset scans before it opens its network. */
const WAIT_FOR_NETWORK_MS = 3000;
const LOOK_AGAIN_MS = 20;

export interface LoopbackListener {
  readonly port: number;
  /** `127.0.0.1:PORT`, as `twomes install --address` takes it. */
  readonly address: string;
  close(): Promise<void>;
}

interface Network {
  isUp(): boolean;
  connect(client: SocketListener): Socket;
}

/** Joins each TCP connection on this port to the board's port 80. */
export async function listenOnLoopback(port: number, network: Network): Promise<LoopbackListener> {
  const sockets = new Set<TcpSocket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket)).on("error", () => socket.destroy());
    void bridge(socket, network);
  });
  const boundPort = await bindLoopback(server, port, "the SoftAP");
  return {
    port: boundPort,
    address: `${LOOPBACK}:${boundPort}`,
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

async function bridge(socket: TcpSocket, network: Network): Promise<void> {
  for (let waitedMs = 0; !network.isUp() && !socket.destroyed; waitedMs += LOOK_AGAIN_MS) {
    if (waitedMs >= WAIT_FOR_NETWORK_MS) socket.destroy();
    else await sleep(LOOK_AGAIN_MS);
  }
  if (socket.destroyed) return;
  const board = network.connect({ onData: (bytes) => socket.write(bytes), onClose: () => socket.destroySoon() });
  socket.on("data", (bytes) => board.write(bytes)).on("close", () => board.close());
}
