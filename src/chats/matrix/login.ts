import { z } from "zod";
import type { ChatMemory } from "../../model/records.ts";
import { parseJson } from "../../runtime/json.ts";
import { ChatFault, isFault } from "../chat-fault.ts";
import type { Api, Credentials } from "./api.ts";
import type { MatrixOptions } from "./settings.ts";

const SESSION_NOTE = "session";

const whoAmI = z.object({ user_id: z.string(), device_id: z.string().optional() });
const loggedIn = whoAmI.extend({ access_token: z.string() });
const storedSession = z.object({
  homeserver: z.string(),
  user: z.string(),
  token: z.string(),
  deviceId: z.string().optional(),
});

export interface Device {
  readonly userId: string;
  /** An application service's token has no device. */
  readonly deviceId: string | undefined;
}

export interface Account {
  readonly api: Api;
  readonly options: MatrixOptions;
  readonly credentials: Credentials;
}

/** Logs in without a stored session. With a password, that makes a new device unless one is named. */
export async function logIn({ api, options, credentials }: Account, deviceId?: string): Promise<Device> {
  const { user, password, token } = options;
  credentials.token = token?.reveal();
  if (password === undefined) {
    const own = await api.get("/account/whoami", whoAmI);
    if (own.user_id === user) return { userId: user, deviceId: own.device_id };
    throw new ChatFault("setup", `The token is that of ${own.user_id}.`, "Correct user or token.");
  }
  const login = {
    type: "m.login.password",
    identifier: { type: "m.id.user", user },
    password: password.reveal(),
    device_id: deviceId,
    initial_device_display_name: "buildcrier",
  };
  const own = await api.call("POST", "/login", login, loggedIn).catch((error) => {
    if (!(error instanceof ChatFault) || error.scope === "setup") throw error;
    throw new ChatFault("setup", error.finding, "Check user and password. A server with single sign-on needs token.");
  });
  credentials.token = own.access_token;
  return { userId: own.user_id, deviceId: own.device_id };
}

/**
 * Goes on with the stored session if the server still knows it. Servers allow few logins, and both the encryption keys
 * and the ids that keep a message from being repeated belong to one device.
 */
export async function resume(account: Account, memory: ChatMemory): Promise<Device> {
  const { api, options, credentials } = account;
  if (options.password === undefined) return logIn(account);
  const stored = parseJson(memory.get(SESSION_NOTE) ?? "", storedSession);
  let keptDevice: string | undefined;
  // A token is never shown to another server than the one that gave it out.
  if (stored?.homeserver === options.api && stored.user === options.user) {
    credentials.token = stored.token;
    try {
      return { userId: (await api.get("/account/whoami", whoAmI)).user_id, deviceId: stored.deviceId };
    } catch (error) {
      if (!isFault(error, "M_UNKNOWN_TOKEN", "soft logout")) throw error;
      // After any other logout the server has forgotten the device's keys.
      if (error.code === "soft logout") keptDevice = stored.deviceId;
    }
  }
  const device = await logIn(account, keptDevice);
  const session = { homeserver: options.api, user: options.user, token: credentials.token, deviceId: device.deviceId };
  memory.set(SESSION_NOTE, JSON.stringify(session));
  await memory.saved();
  return device;
}
