import { type FileHandle, open } from "node:fs/promises";
import { basename } from "node:path";
import { SingleBar } from "cli-progress";
import { ConfigError } from "../../config/config-error.ts";
import type { TestRun } from "../../model/test-run.ts";
import type { ReadLimits } from "./limits.ts";
import { type ReadOptions, readRun } from "./read-run.ts";

interface FileOptions extends ReadOptions {
  /** Shows a bar for a large file, if it is a terminal. Standard error by default. Two bars would overwrite each other. */
  readonly progress?: (NodeJS.WritableStream & { readonly isTTY?: boolean }) | false;
}

/** A command has the process to itself, so it may hold more than the bot. */
const FILE_LIMITS: Partial<ReadLimits> = { maxBytes: 10_000_000_000, maxTests: 10_000_000 };
const LARGE_FILE_BYTES = 10_000_000;
const CHUNK_BYTES = 256 * 1024;

/** Reads a log from a file or a pipe. Throws ConfigError if it cannot be read, or has neither results nor an error. */
export async function readRunFile(path: string, options: FileOptions = {}): Promise<TestRun> {
  const run = await withFile(path, (file) => {
    const chunks = chunksOf(file, basename(path), options.progress ?? process.stderr);
    return readRun(chunks, { limits: { ...FILE_LIMITS, ...options.limits } });
  });
  if (run.formats.length === 0 && !run.firstError) throw noResults(path, run);
  return run;
}

/** For commands that have no use for a log with only a build error. */
export async function readResultsFile(path: string, options?: FileOptions): Promise<TestRun> {
  const run = await readRunFile(path, options);
  if (run.formats.length === 0) throw noResults(path, run);
  return run;
}

/** Turns the system's errors into ConfigError. */
export async function withFile<Result>(path: string, use: (file: FileHandle) => Promise<Result>): Promise<Result> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    return await use(file);
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error && "code" in error)) throw error;
    throw new ConfigError([`${path} ${whyUnreadable(String(error.code))}`]);
  } finally {
    await file?.close();
  }
}

async function* chunksOf(file: FileHandle, label: string, stream: NonNullable<FileOptions["progress"]>) {
  const { size } = await file.stat();
  const bar =
    stream !== false && stream.isTTY && size >= LARGE_FILE_BYTES
      ? new SingleBar({ stream, format: "{bar} {percentage}% {label}", clearOnComplete: true, linewrap: true })
      : undefined;
  bar?.start(size, 0, { label });
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (;;) {
      const { bytesRead } = await file.read(buffer, 0, CHUNK_BYTES, null);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
      bar?.increment(bytesRead);
    }
  } finally {
    bar?.stop();
  }
}

function noResults(path: string, { incomplete, firstError }: TestRun): ConfigError {
  if (firstError) return new ConfigError([`${path} has no test results. Its build failed: ${firstError.excerpt[0]}`]);
  if (incomplete) return new ConfigError([`${path} cannot be read: ${incomplete}.`]);
  return new ConfigError([`${path} has no test results in a known format. docs/test-logs.md lists the formats.`]);
}

function whyUnreadable(code: string): string {
  if (code === "ENOENT" || code === "ENOTDIR") return "does not exist. Check the path.";
  if (code === "EISDIR") return "is a directory. Name the file inside it.";
  if (code === "EACCES" || code === "EPERM") return "may not be read. Check its permissions.";
  return `cannot be read (${code}). Check the path.`;
}
