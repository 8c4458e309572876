import Listener from "embedded:io/socket/listener";
import WiFi from "wifi";
import type { AccessPoint, Closeable, Socket, SocketListener } from "../core/board.js";
import { isAccessPointClient } from "./native.js";
import { TcpSocket } from "./tcp-socket.js";

const HTTP_PORT = 80;

function open(ssid: string, password: string, accept: (socket: Socket) => SocketListener): Closeable {
  // The SDK refuses an empty password, and without `station` it stops trying the home's network.
  const options = password ? { ssid, password, station: true } : { ssid, station: true };
  WiFi.accessPoint(options);

  let sockets: TcpSocket[] = [];
  let isOpen = true;
  // The SDK's typings leave out `close`.
  const listener: Listener & Partial<Closeable> = new Listener({
    port: HTTP_PORT,
    onReadable(count) {
      for (let left = count; left > 0 && isOpen; left--) {
        const from = listener.read();
        if (!from) return;
        if (!isAccessPointClient(from.remoteAddress ?? "")) {
          from.close();
          continue;
        }
        const socket = new TcpSocket({ from });
        socket.listen(accept(socket));
        sockets = [...sockets, socket].filter((each) => each.isOpen);
      }
    },
  });

  return {
    close() {
      if (!isOpen) return;
      isOpen = false;
      for (const socket of sockets) socket.close();
      listener.close?.();
      WiFi.mode = WiFi.Mode.station;
    },
  };
}

export const accessPoint: AccessPoint = Object.freeze({ open });
