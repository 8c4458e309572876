import WiFi from "wifi";
import type { AccessPoint, Closeable, Socket, SocketListener } from "../core/board.js";
import {
  acceptConnection,
  closeConnection,
  listenOnAccessPoint,
  readConnection,
  Transport,
  writeConnection,
} from "./internet/native.js";
import { poll } from "./internet/poll.js";
import { PolledSocket } from "./internet/polled-socket.js";

const HTTP_PORT = 80;
const DNS_PORT = 53;

function open(
  ssid: string,
  password: string,
  accept: (socket: Socket) => SocketListener,
  answerDns?: (question: Uint8Array) => Uint8Array | undefined,
): Closeable {
  // The SDK refuses an empty password, and without `station` it stops trying the home's network.
  const options = password ? { ssid, password, station: true } : { ssid, station: true };
  WiFi.accessPoint(options);

  let sockets: PolledSocket[] = [];
  let isOpen = true;
  // Each stays 0, and is tried again, while there is no room for it.
  let http = 0;
  let dns = 0;
  const polling = poll(() => {
    if (answerDns) {
      dns ||= listenOnAccessPoint(Transport.udp, DNS_PORT);
      const question = readConnection(dns);
      const answer = typeof question !== "number" && answerDns(new Uint8Array(question));
      if (answer) writeConnection(dns, answer);
    }
    http ||= listenOnAccessPoint(Transport.tcp, HTTP_PORT);
    const handle = acceptConnection(http);
    if (!handle) return;
    const socket = new PolledSocket(handle);
    sockets = [...sockets, socket].filter((each) => each.isOpen);
    const listener = accept(socket);
    if (socket.isOpen) socket.listen(listener);
  });

  return {
    close() {
      if (!isOpen) return;
      isOpen = false;
      polling.close();
      for (const socket of sockets) socket.close();
      closeConnection(http);
      closeConnection(dns);
      WiFi.mode = WiFi.Mode.station;
    },
  };
}

export const accessPoint: AccessPoint = Object.freeze({ open });
