import type { House } from "./house.js";

const latin1 = (text: string) => new Uint8Array(Buffer.from(text, "latin1"));

/** A request as the stock clients write it. The body is hex. */
export function post(endpoint: string, body: string, headers = "") {
  const head = `POST /${endpoint} HTTP/1.1\r\nHost: board.invalid\r\nAccept: text/plain\r\n${headers}`;
  const type = "Content-type: application/x-www-form-urlencoded";
  return `${head}${type}\r\nContent-Length: ${body.length / 2}\r\n\r\n${Buffer.from(body, "hex").toString("latin1")}`;
}

/** A connection to the board's port 80. Text stands for bytes, one to a character. */
export function rawSocket(house: House) {
  let received = "";
  const link = house.board.softAp.connect({
    onData(data) {
      received += Buffer.from(data).toString("latin1");
    },
    onClose() {
      socket.isOpen = false;
    },
  });
  const socket = {
    isOpen: true,
    close: () => link.close(),
    /** Gives all that came back. */
    send(...pieces: string[]) {
      received = "";
      for (const piece of pieces) link.write(latin1(piece));
      return received;
    },
  };
  return socket;
}

export const cookieIn = (response: string) => /\r\nSet-Cookie: (.*)\r\n/.exec(response)?.[1];
export const bodyIn = (response: string) =>
  Buffer.from(response.slice(response.indexOf("\r\n\r\n") + 4), "latin1").toString("hex");
