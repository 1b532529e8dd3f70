// The global setup of the quick tests. Their processes, and the commands that they start, inherit what it sets.
import { existsSync, mkdtempSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "rolldown";

const SHARED_MEMORY = "/dev/shm";
const ROOM_NEEDED_BYTES = 2 ** 30;

export default async function setup() {
  // The command looks for its package.json two folders up, and for the libraries that are not bundled in node_modules.
  const bundle = mkdtempSync(join(import.meta.dirname, "../../node_modules/.buildcrier-bundle-"));
  await bundleCommand(bundle);
  process.env.BUILDCRIER_BUNDLE = join(bundle, "main.js");

  const scratch = mkdtempSync(join(hasRoomInMemory() ? SHARED_MEMORY : tmpdir(), "buildcrier-tests-"));
  process.env.TMPDIR = scratch;

  // Node parses this file at every start, and no test talks to a server that it vouches for.
  delete process.env.NODE_EXTRA_CA_CERTS;

  return () => {
    for (const folder of [bundle, scratch]) rmSync(folder, { recursive: true, force: true });
  };
}

/** The tests start the built command over a hundred times, and half of each start goes on finding and reading its modules. */
async function bundleCommand(folder: string) {
  await build({
    cwd: join(import.meta.dirname, "../../dist"),
    input: { main: "./cli/main.js", "reader-thread": "./triage/logs/thread/reader-thread.js" },
    platform: "node",
    // These load a binary from their own folder.
    external: ["libsql", /^@matrix-org\//],
    logLevel: "silent",
    output: { dir: folder, comments: false },
  });
  writeFileSync(join(folder, "package.json"), JSON.stringify({ type: "module" }));
}

/** In memory, a database's commits need not wait for a disk. A container may have only 64 MB of it. */
function hasRoomInMemory() {
  if (!existsSync(SHARED_MEMORY)) return false;
  const { bavail, bsize } = statfsSync(SHARED_MEMORY);
  return bavail * bsize >= ROOM_NEEDED_BYTES;
}
