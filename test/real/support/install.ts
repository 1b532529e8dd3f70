import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const BUILDBOT_VERSIONS = ["3.7", "4.3"] as const;
export type BuildbotVersion = (typeof BUILDBOT_VERSIONS)[number];

const FOLDER = fileURLToPath(new URL("../../../.servers", import.meta.url));
/** Several checkouts can share one installation through a link. */
const SERVERS = existsSync(FOLDER) ? realpathSync(FOLDER) : FOLDER;
const VIRTUALENV = join(SERVERS, "buildbot-4.3");
const STAMP = join(SERVERS, "installed");
const LIT_VERSION = "18.1.8";
const LIT_VIRTUALENV = join(SERVERS, `lit-${LIT_VERSION}`);
export const LIT_COMMAND = join(LIT_VIRTUALENV, "bin/lit");
const SYNAPSE_VERSION = "1.163.2";
const SYNAPSE_VIRTUALENV = join(SERVERS, `synapse-${SYNAPSE_VERSION}`);
export const SYNAPSE_COMMAND = join(SYNAPSE_VIRTUALENV, "bin/synapse_homeserver");
const APT_SCRIPT = fileURLToPath(new URL("install-debian-packages.sh", import.meta.url));
const STEP_TIMEOUT_SECONDS = 900;

const DEBIAN_PACKAGES = [
  "anope",
  "atheme-services",
  "buildbot",
  "buildbot-worker",
  "chromium",
  "dejagnu",
  "gcc",
  "git",
  "inspircd",
  "libltdl7",
  "nginx-light",
  "ngircd",
  "openssl",
  "prometheus",
  "python3-aiosmtpd",
  "python3-venv",
  "systemd",
  "tinyproxy-bin",
  "znc",
];
/** These conflict with ngIRCd and with each other, so they are only downloaded, and each test unpacks its own. */
const UNPACKED_PACKAGES = ["ircd-hybrid", "ircd-ircu"] as const;
const PYTHON_PACKAGES = ["buildbot==4.3.0", "buildbot-www==4.3.0", "buildbot-worker==4.3.0"];

/** A virtualenv cannot be moved, so its place is part of what must match. */
const WANTED = [VIRTUALENV, ...PYTHON_PACKAGES].join("\n");

/** Installs whatever the real tests need and the machine lacks. */
export default async function install(): Promise<void> {
  const isComplete = missingDebianPackages().length === 0 && hasBuildbots() && hasLit() && hasSynapse();
  if (isComplete && UNPACKED_PACKAGES.every(debOf)) return;
  mkdirSync(SERVERS, { recursive: true });
  const unlock = await lock(join(SERVERS, "lock"));
  try {
    installDebianPackages(missingDebianPackages());
    if (!hasBuildbots()) installBuildbots();
    if (!hasLit()) installLit();
    if (!hasSynapse()) installSynapse();
    if (!UNPACKED_PACKAGES.every(debOf)) downloadPackages();
  } finally {
    unlock();
  }
}

export function buildbotCommand(version: BuildbotVersion): string {
  return version === "3.7" ? "/usr/bin/buildbot" : join(VIRTUALENV, "bin/buildbot");
}

/** A master's directory with an empty database. Copying it saves each test the seconds that creating one takes. */
export function emptyMaster(version: BuildbotVersion): string {
  return join(SERVERS, `empty-master-${version}`);
}

export function debOf(name: (typeof UNPACKED_PACKAGES)[number]): string | undefined {
  const file = readdirSync(SERVERS).find((file) => file.startsWith(`${name}_`));
  return file && join(SERVERS, file);
}

/** A command line that runs a program as root. */
export function asRoot(command: string, ...args: string[]): [string, ...string[]] {
  return process.getuid?.() === 0 ? [command, ...args] : ["sudo", command, ...args];
}

function downloadPackages(): void {
  run(...asRoot("apt-get", "update", "--quiet"));
  run("env", "--chdir", SERVERS, "apt-get", "download", ...UNPACKED_PACKAGES);
}

function missingDebianPackages(): string[] {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is the format language of dpkg-query
  const format = "--showformat=${Package} ${db:Status-Status}\n";
  const query = spawnSync("dpkg-query", ["--show", format, ...DEBIAN_PACKAGES], { encoding: "utf8" });
  if (query.error) {
    throw new Error(
      "The real tests take their servers from Debian 12, and this machine has no dpkg-query. " +
        "Run them in a container, such as node:20-bookworm.",
    );
  }
  const lines = query.stdout.split("\n");
  return DEBIAN_PACKAGES.filter((name) => !lines.includes(`${name} installed`));
}

function installDebianPackages(names: string[]): void {
  if (names.length === 0) return;
  console.error(`Installing Debian packages: ${names.join(", ")}`);
  run(...asRoot("sh", APT_SCRIPT, ...names));
}

function hasBuildbots(): boolean {
  return existsSync(STAMP) && readFileSync(STAMP, "utf8") === WANTED;
}

function installBuildbots(): void {
  const found = execFileSync(buildbotCommand("3.7"), ["--version"], { encoding: "utf8" }).split("\n")[0];
  if (!found?.includes(" 3.7.")) {
    throw new Error(`The real tests need Debian 12's Buildbot 3.7, but found "${found}". Run them on Debian 12.`);
  }
  console.error(`Installing Buildbot 4.3 in ${VIRTUALENV}`);
  run("/usr/bin/python3", "-m", "venv", "--clear", VIRTUALENV);
  run(join(VIRTUALENV, "bin/pip"), "install", "--quiet", ...PYTHON_PACKAGES);
  for (const version of BUILDBOT_VERSIONS) {
    rmSync(emptyMaster(version), { recursive: true, force: true });
    run(buildbotCommand(version), "create-master", "--quiet", "--relocatable", emptyMaster(version));
  }
  writeFileSync(STAMP, WANTED);
}

/** The script names the virtualenv's Python by its path, which tells whether that was moved. */
function hasLit(): boolean {
  return existsSync(LIT_COMMAND) && readFileSync(LIT_COMMAND, "utf8").includes(LIT_VIRTUALENV);
}

function installLit(): void {
  console.error(`Installing lit in ${LIT_VIRTUALENV}`);
  run("/usr/bin/python3", "-m", "venv", "--clear", LIT_VIRTUALENV);
  run(join(LIT_VIRTUALENV, "bin/pip"), "install", "--quiet", `lit==${LIT_VERSION}`);
}

function hasSynapse(): boolean {
  return existsSync(SYNAPSE_COMMAND) && readFileSync(SYNAPSE_COMMAND, "utf8").includes(SYNAPSE_VIRTUALENV);
}

function installSynapse(): void {
  console.error(`Installing Synapse in ${SYNAPSE_VIRTUALENV}`);
  run("/usr/bin/python3", "-m", "venv", "--clear", SYNAPSE_VIRTUALENV);
  run(join(SYNAPSE_VIRTUALENV, "bin/pip"), "install", "--quiet", "--no-compile", `matrix-synapse==${SYNAPSE_VERSION}`);
}

function run(command: string, ...args: string[]): void {
  const { status, error } = spawnSync(command, args, {
    stdio: ["inherit", 2, 2],
    timeout: STEP_TIMEOUT_SECONDS * 1000,
  });
  if (status === 0) return;
  throw new Error(`Could not install the test servers: "${command} ${args.join(" ")}" failed.`, { cause: error });
}

/** The holder ends with its input, so the lock is released even if this process is killed. */
async function lock(path: string): Promise<() => void> {
  const holder = spawn("flock", ["--timeout", String(STEP_TIMEOUT_SECONDS), path, "--command", "echo; cat"]);
  const isHeld = await Promise.race([
    once(holder.stdout, "data").then(() => true),
    once(holder, "exit").then(() => false),
  ]);
  if (!isHeld) throw new Error(`Could not lock ${path}. Is another installation stuck?`);
  return () => holder.stdin.end();
}
