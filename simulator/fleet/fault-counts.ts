/** How many of each were injected. */
export function noFaults() {
  return {
    powerCuts: 0,
    /** Of the power cuts. */
    cutsDuringFlashOperation: 0,
    /** Power cuts in every home at once. */
    blackouts: 0,
    reboots: 0,
    routerOutages: 0,
    dnsFailures: 0,
    ntpBlocks: 0,
    ntpLies: 0,
    driftingCrystals: 0,
    lostRequests: 0,
    lostAnswers: 0,
    slowAnswers: 0,
    serverErrors: 0,
    rateLimits: 0,
    captivePortals: 0,
    revokedTokens: 0,
    serverRestarts: 0,
  };
}

export type FaultCounts = ReturnType<typeof noFaults>;
