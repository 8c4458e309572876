import { request as httpRequest, type IncomingMessage } from "node:http";
import { Duplex } from "node:stream";
import { buffer } from "node:stream/consumers";
import type { Socket, SocketListener } from "../../device/core/board.js";

/** One request over a socket in memory. Node's own HTTP client writes it, and judges the answer. */
export async function fetchInMemory(connect: (client: SocketListener) => Socket, request: Request): Promise<Response> {
  const body = Buffer.from(await request.arrayBuffer());
  const stream = asStream(connect);
  try {
    const answer = await new Promise<IncomingMessage>((resolve, reject) => {
      const headers = Object.fromEntries(request.headers);
      const options = { method: request.method, headers, createConnection: () => stream };
      httpRequest(request.url, options, resolve).on("error", reject).end(body);
    });
    const headers = Object.entries(answer.headers).map(([name, value]): [string, string] => [name, String(value)]);
    return new Response(await buffer(answer), { status: answer.statusCode, headers });
  } finally {
    stream.destroy();
  }
}

function asStream(connect: (client: SocketListener) => Socket): Duplex {
  const socket = connect({ onData: (bytes) => stream.push(bytes), onClose: () => stream.push(null) });
  const stream: Duplex = new Duplex({
    read() {},
    write(bytes, _encoding, done) {
      socket.write(bytes);
      done();
    },
    destroy(error, done) {
      socket.close();
      done(error);
    },
  });
  return stream;
}
