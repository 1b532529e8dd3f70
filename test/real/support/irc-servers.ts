import { existsSync, readFileSync } from "node:fs";
import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { type Child, startChild } from "../../support/child.ts";
import { freePort } from "../../support/free-port.ts";
import { connectIrcUser } from "../../support/irc-user.ts";
import { makeCertificates } from "./certificates.ts";
import { athemeConfig, type InspircdOptions, inspircdConfig, ngircdConfig } from "./irc-configs.ts";

export type Inspircd = Awaited<ReturnType<typeof startInspircd>>;

/** Debian puts the servers in /usr/sbin, which only root has in its path. */
const env = { ...process.env, PATH: [process.env.PATH, "/usr/sbin"].join(delimiter) };

/** Asks the kernel, since a connection would count against a server's limits. */
function isListening(port: number) {
  const entry = new RegExp(`0100007F:${port.toString(16).toUpperCase().padStart(4, "0")} 0+:0000 0A`);
  return ["/proc/net/tcp", "/proc/net/tcp6"].some(
    (table) => existsSync(table) && entry.test(readFileSync(table, "utf8")),
  );
}

/** A program is ready when its output matches, or when it listens on a port. */
type Launch = (command: string, args: string[], readyWhen: RegExp | number, user?: object) => Promise<Child>;

/** Runs the programs that `launchAll` starts, and can do so again. */
export async function supervise(folder: string, launchAll: (launch: Launch) => Promise<unknown>) {
  let children: Child[] = [];
  const launch: Launch = async (command, args, readyWhen, user) => {
    const child = startChild(command, args, { env, cwd: folder, ...user });
    children.unshift(child);
    await child.until("it was ready", () =>
      typeof readyWhen === "number" ? isListening(readyWhen) : readyWhen.test(child.output()),
    );
    return child;
  };

  async function stop() {
    for (const child of children) await child.stop();
    children = [];
  }

  await launchAll(launch);
  return {
    stop,
    /** Starts it again at the same ports, stopping it first if it runs. Accounts are kept. */
    async restart() {
      await stop();
      await launchAll(launch);
    },
    output: () => children.map((child) => child.output()).join("\n"),
    async close() {
      await stop();
      await rm(folder, { recursive: true, force: true });
    },
  };
}

export async function startInspircd(options: InspircdOptions = {}) {
  const folder = await mkdtemp(join(tmpdir(), "buildcrier-inspircd-"));
  const port = options.port ?? (await freePort());
  const layout = { folder, port, tlsPort: await freePort(), linkPort: await freePort() };
  const certificates = options.tls ? await makeCertificates(options.certifiedAs) : undefined;
  const file = async (name: string, text: string) => {
    await writeFile(join(folder, name), text);
    return join(folder, name);
  };
  if (certificates !== undefined) {
    await file("server.pem", certificates.server.cert);
    await file("server.key", certificates.server.key);
  }
  const config = await file("inspircd.conf", inspircdConfig(options, layout));
  const servicesConfig = await file("atheme.conf", athemeConfig(layout));
  await file("services.db", "DBV 12\n");

  const paths = [
    "-c",
    servicesConfig,
    "-D",
    folder,
    "-l",
    join(folder, "atheme.log"),
    "-p",
    join(folder, "atheme.pid"),
  ];
  let services: Child | undefined;
  let launchServices = async () => {};

  const server = await supervise(folder, async (launch) => {
    await launch("inspircd", ["--runasroot", "--nofork", "--config", config], /is now running/);
    launchServices = async () => {
      services = await launch("atheme-services", ["-n", ...paths], /finished synching/);
    };
    if (options.services) await launchServices();
  });

  return {
    ...server,
    port,
    stopServices: async () => void (await services?.stop()),
    startServices: () => launchServices(),
    /** These two need `tls`. */
    tlsPort: layout.tlsPort,
    certificates,
    /** Registers an account with NickServ. With a certificate's fingerprint, SASL EXTERNAL works for it too. */
    async register(name: string, password: string, fingerprint?: string) {
      const owner = await connectIrcUser({ port, nick: name, serverPassword: options.password });
      await owner.ask(`PRIVMSG NickServ :REGISTER ${password} ${name}@example.org`, /is now registered/);
      if (fingerprint !== undefined) await owner.ask(`PRIVMSG NickServ :CERT ADD ${fingerprint}`, /Added fingerprint/);
      await owner.ask("QUIT", /^ERROR/);
      owner.close();
      return { name, password };
    },
  };
}

/** A plain server: no accounts, no echo-message, no server-time. Nicks have at most nine characters. */
export async function startNgircd(options: { port?: number; password?: string } = {}) {
  const folder = await mkdtemp(join(tmpdir(), "buildcrier-ngircd-"));
  const port = options.port ?? (await freePort());
  const config = join(folder, "ngircd.conf");
  await mkdir(join(folder, "none"));
  await writeFile(config, ngircdConfig(port, folder, options.password));
  const server = await supervise(folder, (launch) => launch("ngircd", ["-n", "-f", config], /Now listening on/));
  return { ...server, port };
}
