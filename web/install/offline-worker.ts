// Keeps a copy of the installer. A phone on a device's network has no internet, and may load the page again meanwhile.

interface WorkerEvent extends Event {
  readonly request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(response: Promise<Response>): void;
}

/** The DOM's typings, which the rest of the pages need, do not have a service worker's. */
const worker = self as unknown as {
  addEventListener(type: "install" | "fetch", listener: (event: WorkerEvent) => void): void;
  skipWaiting(): Promise<void>;
};

const CACHE = "twomes.install.1";
/** A network without internet may leave a request hanging. */
const PATIENCE_MS = 3000;
const KEPT = ["../install", "install.js", "install.css", "icon.svg"].map((path) => new URL(path, location.href).href);

/** The server's file goes first, so that a new release is seen at once. */
async function freshOrKept(url: string): Promise<Response> {
  const cache = await caches.open(CACHE);
  const kept = await cache.match(url);
  const fresh = fetch(url).then(async (response) => {
    if (!response.ok || response.redirected) return kept ?? response;
    await cache.put(url, response.clone()).catch(() => {});
    return response;
  });
  if (!kept) return fresh;
  const late = new Promise<Response>((resolve) => setTimeout(resolve, PATIENCE_MS, kept));
  return Promise.race([fresh.catch(() => kept), late]);
}

worker.addEventListener("install", (event) => {
  event.waitUntil(Promise.all([caches.open(CACHE).then((cache) => cache.addAll(KEPT)), worker.skipWaiting()]));
});

worker.addEventListener("fetch", (event) => {
  const [url = ""] = event.request.url.split(/[?#]/);
  if (KEPT.includes(url)) event.respondWith(freshOrKept(url));
});
