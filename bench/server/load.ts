import { connect } from "node:net";
import { type BenchDevice, nextUpload, UPLOAD_PATH } from "./fleet.js";

export interface LoadResult {
  readonly perSecond: number;
  readonly p99Ms: number;
  readonly maxMs: number;
}

export interface Load {
  readonly connections: number;
  readonly heartbeatsPerUpload: number;
  isDone(sent: number, elapsedMs: number): boolean;
}

/** Uploads from each device in turn. It uses plain sockets, so that the client is not what is measured. */
export async function uploadLoad(url: string, devices: BenchDevice[], load: Load): Promise<LoadResult> {
  const { hostname, port, host } = new URL(url);
  const latenciesMs: number[] = [];
  const startMs = performance.now();
  let sent = 0;

  function nextRequest(): string | undefined {
    const device = devices[sent % devices.length];
    if (!device || load.isDone(sent, performance.now() - startMs)) return undefined;
    sent++;
    const body = nextUpload(device, load.heartbeatsPerUpload);
    const headers = `host: ${host}\r\nauthorization: Bearer ${device.sessionToken}\r\ncontent-type: application/json`;
    return `POST ${UPLOAD_PATH} HTTP/1.1\r\n${headers}\r\ncontent-length: ${body.length}\r\n\r\n${body}`;
  }

  const runConnection = (): Promise<void> =>
    new Promise((resolve, reject) => {
      const socket = connect({ host: hostname, port: Number(port), noDelay: true }, sendNext).setEncoding("latin1");
      let sentAtMs = 0;
      let answer = "";
      function sendNext(): void {
        const request = nextRequest();
        sentAtMs = performance.now();
        if (request) socket.write(request);
        else socket.end(resolve);
      }
      socket.on("error", reject).on("data", (text: string) => {
        answer += text;
        if (!answer.endsWith("}")) return;
        const isStored = answer.startsWith("HTTP/1.1 200") && answer.endsWith(`"size":${load.heartbeatsPerUpload}}`);
        if (!isStored) return reject(new Error(`An upload failed: ${answer}`));
        latenciesMs.push(performance.now() - sentAtMs);
        answer = "";
        sendNext();
      });
    });

  await Promise.all(Array.from({ length: load.connections }, runConnection));
  const perSecond = (1000 * sent) / (performance.now() - startMs);
  return { perSecond, p99Ms: quantile(latenciesMs, 0.99), maxMs: quantile(latenciesMs, 1) };
}

export function quantile(values: number[], share: number): number {
  return Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))] ?? Number.NaN;
}
