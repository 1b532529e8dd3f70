import { on } from "node:events";
import { Worker } from "node:worker_threads";
import type { TestRun } from "../../../model/test-run.ts";
import type { ReadLimits } from "../limits.ts";
import { type PackedRun, unpack } from "./parcels.ts";

/** These buffers go back and forth, so that a fast source waits for the reader and leaves no garbage. */
const BUFFERS = 4;
const BUFFER_BYTES = 256 * 1024;
/** Nearly all that the reader allocates is dead by the next line, and V8's default would hold 48 MB of it. */
const YOUNG_HEAP_MB = 3;

/** Reads one log in a thread of its own, which has ended when this returns. */
export async function readInThread(chunks: AsyncIterable<Uint8Array>, limits: ReadLimits): Promise<TestRun> {
  const worker = new Worker(new URL("reader-thread.js", import.meta.url), {
    workerData: limits,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
  });
  // An error in the thread rejects the next wait for a message. One that comes after the last wait must not crash the bot.
  const inbox = on(worker, "message");
  worker.on("error", () => undefined);
  const receive = async (): Promise<ArrayBuffer | PackedRun> => (await inbox.next()).value[0];
  let message: ArrayBuffer | PackedRun;
  try {
    message = await feed(worker, chunks, receive);
    while (message instanceof ArrayBuffer) message = await receive();
  } finally {
    await worker.terminate();
  }
  return unpack(message);
}

/** Sends the log until it ends or the thread has had enough. Returns the first message that it has not dealt with. */
async function feed(
  worker: Worker,
  chunks: AsyncIterable<Uint8Array>,
  receive: () => Promise<ArrayBuffer | PackedRun>,
): Promise<ArrayBuffer | PackedRun> {
  let sent = 0;
  for await (const chunk of chunks) {
    for (let from = 0; from < chunk.length; from += BUFFER_BYTES) {
      const buffer = sent++ < BUFFERS ? new ArrayBuffer(BUFFER_BYTES) : await receive();
      if (!(buffer instanceof ArrayBuffer)) return buffer;
      const piece = chunk.subarray(from, from + BUFFER_BYTES);
      const copy = new Uint8Array(buffer, 0, piece.length);
      copy.set(piece);
      worker.postMessage(copy, [buffer]);
    }
  }
  worker.postMessage(null);
  return receive();
}
