/** How many of each were injected. */
export function noFaults() {
  return {
    powerCuts: 0,
    /** Of the power cuts. */
    cutsDuringFlashOperation: 0,
    /** Power cuts in every home at once. */
    blackouts: 0,
    reboots: 0,
    crashes: 0,
    hangs: 0,
    poorSupplies: 0,
    unpluggedSensors: 0,
    moves: 0,
    routerOutages: 0,
    fadingSignals: 0,
    leaseFailures: 0,
    deadLinks: 0,
    staleAddresses: 0,
    sizeLimits: 0,
    dnsFailures: 0,
    ntpBlocks: 0,
    ntpLies: 0,
    ntpLiesFromTheStart: 0,
    wrongServerClocks: 0,
    driftingCrystals: 0,
    lostRequests: 0,
    lostAnswers: 0,
    slowAnswers: 0,
    serverErrors: 0,
    rateLimits: 0,
    captivePortals: 0,
    revokedTokens: 0,
    serverRestarts: 0,
    badUpdates: 0,
    /** More than one if an outage stopped its roll-out. */
    goodUpdates: 0,
  };
}

export type FaultCounts = ReturnType<typeof noFaults>;
