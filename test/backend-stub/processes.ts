import { createServer } from "node:net";

export function freePort() {
  return new Promise<number>((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}

export function untilPrinted(child, pattern: RegExp) {
  return new Promise<RegExpMatchArray>((resolve, reject) => {
    let printed = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        printed += text;
        const match = printed.match(pattern);
        if (match) resolve(match);
      });
    }
    child.once("exit", () => reject(new Error(`Ended before printing ${pattern}:\n${printed}`)));
  });
}
