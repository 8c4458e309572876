import { connect } from "node:net";
import { connect as connectTls, createSecureContext } from "node:tls";
import { quantile } from "./figures.js";
import { type BenchDevice, nextUpload, UPLOAD_PATH } from "./fleet.js";

const ROUND_MS = 1500;

export interface LoadResult {
  readonly count: number;
  readonly perSecond: number;
  readonly p99Ms: number;
  readonly maxMs: number;
}

export interface Load {
  readonly connections: number;
  readonly heartbeatsPerUpload: number;
  isDone(sent: number, elapsedMs: number): boolean;
}

export function hourlyUploads(url: string, devices: BenchDevice[], connections = 64): Promise<LoadResult> {
  const isDone = (_: number, elapsedMs: number): boolean => elapsedMs > ROUND_MS;
  return uploadLoad(url, devices, { connections, heartbeatsPerUpload: 6, isDone });
}

/**
 * Uploads from each device in turn. It uses plain sockets, so that the client is not what is measured. Over HTTPS each
 * upload has a connection of its own, as a device's has.
 */
export async function uploadLoad(url: string, devices: BenchDevice[], load: Load): Promise<LoadResult> {
  const { hostname, port, host, protocol } = new URL(url);
  const address = { host: hostname, port: Number(port), noDelay: true };
  const secureContext = protocol === "https:" && createSecureContext({ maxVersion: "TLSv1.2", ecdhCurve: "P-256" });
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

  /** Resolves with the request that the next connection is to send. */
  const runConnection = (first: string): Promise<string | undefined> =>
    new Promise((resolve, reject) => {
      let sentAtMs = performance.now();
      let answer = "";
      const socket = secureContext
        ? connectTls({ ...address, secureContext, rejectUnauthorized: false })
        : connect(address);
      socket.setEncoding("latin1").write(first);
      socket.on("error", reject).on("data", (text: string) => {
        answer += text;
        if (!answer.endsWith("}")) return;
        const isStored = answer.startsWith("HTTP/1.1 200") && answer.endsWith(`"size":${load.heartbeatsPerUpload}}`);
        if (!isStored) return reject(new Error(`An upload failed: ${answer}`));
        latenciesMs.push(performance.now() - sentAtMs);
        answer = "";
        const next = nextRequest();
        sentAtMs = performance.now();
        if (next && !secureContext) socket.write(next);
        else socket.end(() => resolve(next));
      });
    });

  async function runClient(): Promise<void> {
    for (let request = nextRequest(); request; ) request = await runConnection(request);
  }

  await Promise.all(Array.from({ length: load.connections }, runClient));
  const perSecond = (1000 * sent) / (performance.now() - startMs);
  return { count: sent, perSecond, p99Ms: quantile(latenciesMs, 0.99), maxMs: quantile(latenciesMs, 1) };
}
