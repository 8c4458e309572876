/** A way to reach a device: strictly one request, then one answer. The caller sets the deadlines. */
export interface ProvisioningTransport {
  readonly kind: "ble" | "softap" | "console";
  /** Connects first if need be. Rejects when the device refuses and when the link fails, which look alike. */
  exchange(endpoint: string, request: Uint8Array): Promise<Uint8Array>;
  /** Drops the link, and any exchange under way. A later exchange connects again. */
  disconnect(): void;
}
