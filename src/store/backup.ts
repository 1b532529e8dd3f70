import {
  closeSync,
  existsSync,
  fsyncSync,
  linkSync,
  lstatSync,
  mkdtempSync,
  openSync,
  renameSync,
  rmSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { causeOf } from "../runtime/log.ts";
import { writeSnapshot } from "./snapshot.ts";
import { StoreError } from "./sqlite.ts";

/** Copies a database to a file that must not exist yet. The file appears whole, or not at all. */
export function backUp(database: string, target: string): void {
  if (!existsSync(database)) throw new StoreError(`${database}: does not exist. Run the bot with this config first.`);
  const folder = dirname(resolve(target));
  if (!existsSync(folder)) throw new StoreError(`${target}: its folder does not exist. Create it first.`);
  let scratch: string | undefined;
  try {
    refuseIfTaken(target);
    scratch = mkdtempSync(join(folder, ".buildcrier-partial-"));
    const copy = join(scratch, "copy");
    writeSnapshot(database, copy);
    flush(copy);
    publish(copy, target);
  } catch (error) {
    if (error instanceof StoreError) throw error;
    throw new StoreError(`${target}: cannot be written (${causeOf(error)}). Check its folder, and the free space.`);
  } finally {
    if (scratch !== undefined) rmSync(scratch, { recursive: true, force: true });
  }
}

function refuseIfTaken(target: string): void {
  if (lstatSync(target, { throwIfNoEntry: false })) {
    throw new StoreError(`${target}: exists already, and is never overwritten. Name a new file.`);
  }
}

/** SQLite leaves it to the caller to get the result of VACUUM INTO onto the disk. */
export function flush(file: string): void {
  const descriptor = openSync(file, "r+");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Unlike a rename, a link cannot replace a file that has appeared meanwhile. Not every file system has links. */
function publish(copy: string, target: string): void {
  try {
    linkSync(copy, target);
  } catch {
    refuseIfTaken(target);
    renameSync(copy, target);
  }
}
