import Timer from "timer";

/** Asks no DNS server: names under .test are loopback, and no other has an address. */
export default Object.freeze({
  resolve: (host, done) => Timer.set(() => done(host, host.endsWith(".test") ? "127.0.0.1" : undefined)),
});
