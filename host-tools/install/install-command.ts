import { ApiClient } from "../../client/api/api-client.js";
import { install } from "../../client/install.js";
import { parseInvitation } from "../../client/install-invitation.js";
import { toCredentials } from "../../client/provisioning/provisioning-client.js";
import { TwomesError } from "../../protocol/errors.js";
import { parseSticker } from "../../protocol/sticker.js";
import { type Output, UsageError } from "../cli/command.js";
import { describeInstallProgress } from "./describe-progress.js";
import { openRoute, type RouteOptions } from "./device-route.js";
import { SessionFile } from "./session-file.js";

const NETWORK_CHANGE_MS = 180_000;

interface InstallCommandOptions extends RouteOptions {
  readonly invite: string;
  readonly qr: string;
  readonly ssid: string;
  readonly passphrase?: string;
  readonly api?: string;
  readonly timeout?: number;
}

export async function installCommand(options: InstallCommandOptions, output: Output): Promise<void> {
  const { api, invitationToken, sticker, wifi } = readOptions(options);
  const session = new SessionFile(invitationToken);
  api.sessionToken = session.read();
  const route = await openRoute(sticker, options);
  try {
    const { name, deviceType, heartbeat } = await install({
      api,
      invitationToken,
      keepSessionToken: (token) => session.write(token),
      sticker,
      wifi,
      findDevice: route.find,
      findTimeoutMs: route.needsNetworkChange ? NETWORK_CHANGE_MS : undefined,
      heartbeatTimeoutMs: options.timeout && options.timeout * 1000,
      onProgress(progress) {
        if (progress.step !== "done") output.note(`${progress.phase}  ${describeInstallProgress(progress, route)}`);
      },
    });
    output.say(`Done: ${name} is online. Its heartbeat of ${heartbeat} is stored.`);
    output.result({ name, device_type: deviceType, status: "done", heartbeat });
  } finally {
    await route.close?.();
  }
}

function readOptions({ invite, qr, ssid, passphrase, api }: InstallCommandOptions) {
  try {
    const invitation = parseInvitation(invite);
    const apiUrl = api || invitation.apiUrl;
    if (!apiUrl) throw new UsageError("This invitation names no server. Give its address with --api URL.");
    const wifi = toCredentials({ ssid, passphrase });
    return { api: new ApiClient(apiUrl), invitationToken: invitation.token, sticker: parseSticker(qr), wifi };
  } catch (error) {
    throw error instanceof TwomesError ? new UsageError(error.message) : error;
  }
}
