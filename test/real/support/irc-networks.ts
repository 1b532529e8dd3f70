// ircu, hybrid with Anope, and ZNC, each on loopback with its default flood limits.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { freePort } from "../../support/free-port.ts";
import { asRoot, debOf } from "./install.ts";
import { supervise } from "./irc-servers.ts";

const LOOKUPS = fileURLToPath(new URL("lookups.js", import.meta.url));
const NAME_SERVER = "127.0.53.1";
/** None of them will run as root. */
const NOBODY = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : {};

function folderWith(name: string, files: (folder: string) => Record<string, string>) {
  const folder = mkdtempSync(join(tmpdir(), `buildcrier-${name}-`));
  for (const [file, text] of Object.entries(files(folder))) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }
  execFileSync("chmod", ["-R", "a+rwX", folder]);
  return folder;
}

/** Unpacks a server, and makes the paths that are compiled into it relative, each at the same length. */
function unpack(name: Parameters<typeof debOf>[0], folder: string) {
  execFileSync("dpkg-deb", ["--extract", debOf(name) ?? name, join(folder, "package")]);
  const program = join(folder, "program");
  const moved = readFileSync(join(folder, "package/usr/sbin", name), "latin1")
    .replaceAll("\0/usr\0", "\0././\0")
    .replaceAll("/usr/lib/ircd-hybrid/", "./package/usr/lib/ih/")
    .replaceAll("/usr/sbin/ircd-ircu", "././././././program")
    .replaceAll("/etc/resolv.conf", "./my-resolv.conf");
  writeFileSync(program, moved, { encoding: "latin1", mode: 0o755 });
  if (name === "ircd-hybrid") execFileSync("ln", ["-s", "ircd-hybrid", join(folder, "package/usr/lib/ih")]);
  return program;
}

function lookups(service: "ident" | "dns", address: string) {
  const [command, ...args] = asRoot(process.execPath, LOOKUPS, service, address);
  return [command, args, /ready/] as const;
}

export async function startIrcu() {
  const port = await freePort();
  const folder = folderWith("ircu", () => ({
    "my-resolv.conf": `nameserver ${NAME_SERVER}\n`,
    "ircd.conf": `
      General { name = "irc.test"; description = "Test server"; numeric = 1; };
      Admin { Location = "Test"; Contact = "test@example.org"; };
      Class { name = "Other"; pingfreq = 1 minutes 30 seconds; sendq = 160000; maxlinks = 400; };
      Client { host = "*@*"; ip = "*@*"; class = "Other"; };
      Port { vhost = "127.0.0.1"; port = ${port}; };
      features { "NODNS" = "TRUE"; "IPCHECK_CLONE_LIMIT" = "10"; "PPATH" = "ircd.pid"; };
    `,
  }));
  const program = unpack("ircd-ircu", folder);
  // Debian's build is for a million connections, more than its protocol can number, and so refuses to start anywhere.
  // Only MAXCONNECTIONS and MAXCLIENTS are lowered, to what a build with 1,024 files would have.
  const int32 = (value: number) => Buffer.from(Int32Array.of(value).buffer).toString("latin1");
  const smaller = readFileSync(program, "latin1")
    .replaceAll(int32(1_048_572), int32(1020))
    .replaceAll(int32(1_048_548), int32(996));
  writeFileSync(program, smaller, "latin1");
  const server = await supervise(folder, async (launch) => {
    await launch(...lookups("ident", "127.0.0.1"));
    await launch(program, ["-n", "-d", folder, "-f", join(folder, "ircd.conf")], port, NOBODY);
  });
  return { ...server, port };
}

/** With Anope as its services. It has neither SASL nor a numeric for a login. */
export async function startHybrid() {
  const port = await freePort();
  const folder = folderWith("hybrid", (folder) => ({
    "my-resolv.conf": `nameserver ${NAME_SERVER}\n`,
    "ircd.conf": `
      serverinfo { name = "irc.test"; sid = "0HY"; description = "Test"; network_name = "Test"; hub = yes; };
      class { name = "users"; ping_time = 90 seconds; max_number = 100; sendq = 100 kbytes; recvq = 2560 bytes; };
      class { name = "server"; ping_time = 90 seconds; max_number = 1; sendq = 2 megabytes; };
      listen { host = "127.0.0.1"; port = ${port}; };
      auth { user = "*@*"; class = "users"; };
      service { name = "services.test"; };
      connect { name = "services.test"; host = "127.0.0.1"; send_password = "link"; accept_password = "link"; class = "server"; };
      general { disable_auth = yes; throttle_time = 0; default_floodcount = 10; default_floodtime = 1 second; };
      modules { path = "${folder}/package/usr/lib/ircd-hybrid/modules"; path = "${folder}/package/usr/lib/ircd-hybrid/modules/autoload"; };
    `,
    "runtime/.keep": "",
    "services.conf": `
      uplink { host = "127.0.0.1"; port = ${port}; password = "link"; }
      serverinfo { name = "services.test"; description = "Services"; id = "00A"; pid = "anope.pid"; motd = "motd"; }
      module { name = "hybrid"; }
      networkinfo { networkname = "Test"; nicklen = 30; userlen = 10; hostlen = 63; chanlen = 32; }
      options { casemap = "ascii"; seed = 1234567; readtimeout = 1s; timeoutcheck = 1s; updatetimeout = 5m; expiretimeout = 30m; retrywait = 1s; warningtimeout = 4h; }
      service { nick = "NickServ"; user = "services"; host = "services.test"; gecos = "Nicks"; }
      module { name = "nickserv"; client = "NickServ"; forceemail = no; defaults = "ns_secure"; regdelay = 0; }
      module { name = "ns_register"; registration = "none"; }
      command { service = "NickServ"; name = "REGISTER"; command = "nickserv/register"; }
      module { name = "ns_identify"; }
      command { service = "NickServ"; name = "IDENTIFY"; command = "nickserv/identify"; }
      module { name = "db_flatfile"; database = "anope.db"; }
      module { name = "enc_sha256"; }
    `,
  }));
  const program = unpack("ircd-hybrid", folder);
  const files = ["klinefile", "dlinefile", "xlinefile", "resvfile", "logfile", "pidfile"].flatMap((name) => [
    `-${name}`,
    join(folder, name),
  ]);
  const paths = ["conf", "db", "log"].map((name) => `--${name}dir=${folder}`);
  let restartServices = async (_meanwhile: () => Promise<unknown>) => {};
  const server = await supervise(folder, async (launch) => {
    await launch(...lookups("dns", NAME_SERVER));
    await launch(program, ["-foreground", "-configfile", join(folder, "ircd.conf"), ...files], port, NOBODY);
    const anope = () => launch("anope", ["--nofork", ...paths, "--modulesdir=/usr/lib/anope"], /done syncing/, NOBODY);
    let services = await anope();
    restartServices = async (meanwhile) => {
      await services.stop();
      await meanwhile();
      services = await anope();
    };
  });
  return { ...server, port, restartServices };
}

/** A bouncer for the nick "crier" on a server. It redials after a second, where its default is 30. */
export async function startZnc(serverPort: number) {
  const port = await freePort();
  const folder = folderWith("znc", () => ({
    "configs/znc.conf": `
      Version = 1.8.2
      ConnectDelay = 1
      ServerThrottle = 1
      <Listener irc>
        Host = 127.0.0.1
        Port = ${port}
        IPv6 = false
        AllowWeb = false
      </Listener>
      <User crier>
        Nick = crier
        Pass = sha256#${createHash("sha256").update("bouncer-password").digest("hex")}
        <Network test>
          Server = 127.0.0.1 ${serverPort}
        </Network>
      </User>
    `,
  }));
  const server = await supervise(folder, (launch) =>
    launch("znc", ["--foreground", "--datadir", folder], port, NOBODY),
  );
  return { ...server, port, password: "crier/test:bouncer-password" };
}
