import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import Libsql from "libsql";
import type { Child } from "../support/child.ts";

const DATABASE = "buildcrier.sqlite";
const TMPFS_MAGIC = 0x01021994;
const LARGEST_TMPFS_BYTES = 256 * 2 ** 20;

/** Where the bot keeps its database. */
export interface Disk {
  readonly database: string;
  /** Makes the system refuse the bot's writes, or take them again. Call it anew for each new process. */
  setFull(isFull: boolean, bot: Child): Promise<void>;
  close(): void;
}

/** Any user may limit the size of a process's files. Its writes then fail with EFBIG. */
export function diskWithSizeLimit(): Disk {
  return diskIn(tmpdir(), async (isFull, bot) => {
    if (!bot.isRunning()) return;
    const limit = `--fsize=${isFull ? 0 : "unlimited"}:`;
    await promisify(execFile)("prlimit", ["--pid", String(bot.pid), limit]).catch((error) => {
      if (!/No such process/.test(error.message)) throw error;
    });
  });
}

/** Fills a small tmpfs to the last byte, so that writes fail with ENOSPC. */
export function diskOnTmpfs(mountPoint: string): Disk {
  const { type, blocks, bsize } = statfsSync(mountPoint);
  if (type !== TMPFS_MAGIC || blocks === 0 || blocks * bsize > LARGEST_TMPFS_BYTES) {
    throw new Error(
      `${mountPoint} will be filled up, so it must be a tmpfs of at most 256 MB. Mount one for the test.`,
    );
  }
  return diskIn(mountPoint, async (isFull, bot, folder) => {
    const ballast = join(folder, "ballast");
    if (!isFull) return rmSync(ballast, { force: true });
    if (bot.isRunning() && !existsSync(ballast)) emptyLog(join(folder, DATABASE));
    try {
      writeFileSync(ballast, Buffer.alloc(blocks * bsize), { flag: "a" });
    } catch (error) {
      if (!String(error).includes("ENOSPC")) throw error;
    }
  });
}

/** SQLite writes over its log once that has grown, and so would not notice a full disk for a long time. */
function emptyLog(database: string): void {
  const connection = new Libsql(database, { timeout: 1000 });
  connection.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  connection.close();
}

function diskIn(parent: string, setFull: (isFull: boolean, bot: Child, folder: string) => Promise<void>): Disk {
  const folder = mkdtempSync(join(parent, "buildcrier-faults-"));
  return {
    database: join(folder, DATABASE),
    setFull: (isFull, bot) => setFull(isFull, bot, folder),
    close: () => rmSync(folder, { recursive: true, force: true }),
  };
}
