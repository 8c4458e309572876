import { type DownloadEnd, FRAME_HEADER_BYTES, FRAME_KINDS } from "../../protocol/api/export.js";
import { ApiError } from "./api-error.js";

/** Far above any frame that a server sends, so that a damaged length costs no memory. */
const MAX_FRAME_BYTES = 256 * 1024 * 1024;

/** Gives the data of a framed download. It fails unless the server's last frame confirms every byte. */
export function unframe(
  body: ReadableStream<Uint8Array>,
  onWhole?: (end: DownloadEnd) => void,
): ReadableStream<Uint8Array> {
  const reader = body.getReader();
  let unread: Uint8Array = new Uint8Array(0);
  let dataBytes = 0;

  async function take(length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length; ) {
      if (unread.length === 0) {
        const { value } = await reader.read().catch((cause) => Promise.reject(cutShort("the connection broke", cause)));
        if (!value) throw cutShort("the connection ended early");
        unread = value;
      }
      const part = unread.subarray(0, length - filled);
      bytes.set(part, filled);
      filled += part.length;
      unread = unread.subarray(part.length);
    }
    return bytes;
  }

  /** Gives undefined at the end. */
  async function nextData(): Promise<Uint8Array | undefined> {
    for (;;) {
      const header = new DataView((await take(FRAME_HEADER_BYTES)).buffer);
      const [kind, length] = [header.getUint8(0), header.getUint32(1)];
      if (length > MAX_FRAME_BYTES) throw cutShort("it was damaged on the way");
      const content = await take(length);
      if (kind === FRAME_KINDS.wait) continue;
      if (kind === FRAME_KINDS.data) {
        dataBytes += length;
        return content;
      }
      const text = new TextDecoder().decode(content);
      if (kind === FRAME_KINDS.failure) throw cutShort(`the server says: ${text}`);
      const end: DownloadEnd | undefined = kind === FRAME_KINDS.end ? JSON.parse(text) : undefined;
      if (end?.bytes !== dataBytes) throw cutShort("it was damaged on the way");
      // Reading to the end lets the connection close in order.
      await reader.read().catch(() => {});
      onWhole?.(end);
      return undefined;
    }
  }

  return new ReadableStream({
    async pull(controller) {
      try {
        const data = await nextData();
        if (data) controller.enqueue(data);
        else controller.close();
      } catch (error) {
        await reader.cancel().catch(() => {});
        throw error;
      }
    },
    cancel: (reason) => reader.cancel(reason),
  });
}

export function cutShort(why: string, cause?: unknown): ApiError {
  return new ApiError("unreachable", `The download was cut short, and is incomplete (${why}). Try again.`, { cause });
}
