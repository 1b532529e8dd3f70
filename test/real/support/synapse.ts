import { createHmac, randomBytes } from "node:crypto";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startChild } from "../../support/child.ts";
import { freePort } from "../../support/free-port.ts";
import { SYNAPSE_COMMAND } from "./install.ts";

const ROOMY = { per_second: 1000, burst_count: 1000 };

export type Synapse = Awaited<ReturnType<typeof startSynapse>>;
export type Account = Awaited<ReturnType<Synapse["register"]>>;

/** A homeserver on loopback that federates with nobody. Its limit on messages is the default, unless lifted for a user. */
export async function startSynapse() {
  const [port, folder] = await Promise.all([freePort(), mkdtemp(join(tmpdir(), "buildcrier-synapse-"))]);
  const config = {
    server_name: "localhost",
    report_stats: false,
    signing_key: `ed25519 a_test ${randomBytes(32).toString("base64").replace(/=+$/, "")}`,
    media_store_path: "media",
    database: { name: "sqlite3", args: { database: ":memory:" } },
    listeners: [{ port, bind_addresses: ["127.0.0.1"], type: "http", resources: [{ names: ["client"] }] }],
    trusted_key_servers: [],
    federation_domain_whitelist: [],
    send_federation: false,
    presence: { enabled: false },
    enable_registration: true,
    enable_registration_without_verification: true,
    registration_shared_secret: "only-for-tests",
    macaroon_secret_key: "only-for-tests",
    bcrypt_rounds: 4,
    log_config: "log.json",
    rc_registration: ROOMY,
    rc_room_creation: ROOMY,
    rc_joins: { local: ROOMY },
    rc_login: { address: ROOMY, account: ROOMY, failed_attempts: ROOMY },
    rc_invites: { per_user: ROOMY, per_issuer: ROOMY },
  };
  const handlers = { console: { class: "logging.StreamHandler" } };
  await writeFile(
    join(folder, "log.json"),
    JSON.stringify({ version: 1, handlers, root: { level: "ERROR", handlers: ["console"] } }),
  );
  await writeFile(join(folder, "homeserver.json"), JSON.stringify(config));
  const child = startChild(SYNAPSE_COMMAND, ["-c", "homeserver.json"], { cwd: folder });
  const url = `http://127.0.0.1:${port}`;
  await child.until(
    "it listened",
    () =>
      fetch(`${url}/health`).then(
        ({ ok }) => ok,
        () => false,
      ),
    110_000,
  );

  // biome-ignore lint/suspicious/noExplicitAny: it is whatever the server sent
  async function call(token: string, method: string, route: string, body?: object): Promise<any> {
    const whole = url + (route.startsWith("/_synapse") ? route : `/_matrix/client/v3${route}`);
    const headers = token ? { authorization: `Bearer ${token}` } : undefined;
    const answer = await fetch(whole, { method, headers, body: body && JSON.stringify(body) });
    if (!answer.ok) throw new Error(`${method} ${route}: ${answer.status} ${await answer.text()}`);
    return answer.json();
  }

  const { nonce } = await call("", "GET", "/_synapse/admin/v1/register");
  const mac = createHmac("sha1", config.registration_shared_secret).update(`${nonce}\0root\0root\0admin`).digest("hex");
  const admin = await call("", "POST", "/_synapse/admin/v1/register", {
    nonce,
    mac,
    username: "root",
    password: "root",
    admin: true,
  });
  let accounts = 0;

  return {
    url,
    port,
    async register(name: string, { isLimited = false } = {}) {
      const password = `s3cr3t-of-${name}`;
      const made = await call("", "POST", "/register", {
        username: `${name}${++accounts}`,
        password,
        auth: { type: "m.login.dummy" },
      });
      const [id, token, deviceId]: string[] = [made.user_id, made.access_token, made.device_id];
      if (!isLimited) await call(admin.access_token, "POST", `/_synapse/admin/v1/users/${id}/override_ratelimit`, {});
      return {
        ...{ id: String(id), token: String(token), deviceId, password },
        call: (method: string, route: string, body?: object) => call(String(token), method, route, body),
      };
    },
    async close() {
      await child.stop("SIGKILL");
      await rm(folder, { recursive: true, force: true });
    },
  };
}
