import type { TestRun } from "../../model/test-run.ts";
import { DEFAULT_LIMITS, type ReadLimits } from "./limits.ts";

export type { ReadLimits } from "./limits.ts";

export interface ReadOptions {
  readonly limits?: Partial<ReadLimits>;
}

/** A shorter log is read in less time than a thread takes to start. */
const LARGE_LOG_BYTES = 512 * 1024;
/** Logs pack about this well. */
const GZIP_RATIO = 32;
const GZIP_FIRST_BYTE = 0x1f;
/** Node 20 starts a thread only from JavaScript, so the uncompiled sources read every log on the calling thread. */
const IS_COMPILED = import.meta.url.endsWith(".js");

/**
 * Reads one log, of any formats. Bad content makes the run `incomplete`; only a failure of `chunks` rejects. A large log
 * gets a thread for as long as it takes. The parsers are loaded when the first log comes.
 */
export async function readRun(chunks: AsyncIterable<Uint8Array>, options: ReadOptions = {}): Promise<TestRun> {
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const source = chunks[Symbol.asyncIterator]();
  try {
    return await readFrom(source, limits);
  } finally {
    await source.return?.();
  }
}

async function readFrom(source: AsyncIterator<Uint8Array>, limits: ReadLimits): Promise<TestRun> {
  const head: Uint8Array[] = [];
  let [bytes, isLarge, hasEnded] = [0, false, false];
  while (!isLarge && !hasEnded) {
    const { done, value } = await source.next();
    hasEnded = done === true;
    if (done || value.length === 0) continue;
    bytes += value.length;
    isLarge = bytes * ((head[0] ?? value)[0] === GZIP_FIRST_BYTE ? GZIP_RATIO : 1) > LARGE_LOG_BYTES;
    // The caller may use its buffer again for the next chunk.
    head.push(isLarge ? value : new Uint8Array(value));
  }

  async function* whole(): AsyncGenerator<Uint8Array> {
    yield* head;
    if (hasEnded) return;
    for (let next = await source.next(); !next.done; next = await source.next()) yield next.value;
  }
  if (isLarge && IS_COMPILED) return (await import("./thread/read-in-thread.ts")).readInThread(whole(), limits);
  return (await import("./read-here.ts")).readHere(whole(), limits);
}
