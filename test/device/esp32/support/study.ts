import { AdminClient } from "../../../../client/api/admin-client.js";

export const STICKER = { name: "TWOMES-0D45DF", pop: "810667973" };

/** Phases A and B, as far as the server sees them. */
export async function enrol({ url, adminToken }: { url: string; adminToken: string }) {
  const admin = new AdminClient(url, adminToken);
  await admin.registerDevice({ name: STICKER.name, device_type: "Generic-Test", activation_token: STICKER.pop });
  const { invitation_url: link } = await admin.createAccount();
  return { admin, invitationToken: link.slice(link.indexOf("#") + 1) };
}

export async function heartbeatsOf(admin: AdminClient) {
  const text = await new Response(await admin.exportMeasurements({ format: "jsonl", property: ["heartbeat"] })).text();
  const rows = text.split("\n").flatMap((line) => (line ? [JSON.parse(line)] : []));
  return rows.map(({ time, value }) => ({ unixS: Date.parse(time) / 1000, value: `${value}` }));
}
