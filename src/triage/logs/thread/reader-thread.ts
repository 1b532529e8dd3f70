// The program of a thread that reads one log. It is sent buffers of the log and then null, and returns each buffer when it
// has read it. Then it sends the run, one parcel for each "next".
import { on } from "node:events";
import { parentPort, workerData } from "node:worker_threads";
import { readHere } from "../read-here.ts";
import { parcelsOf } from "./parcels.ts";

if (!parentPort) throw new Error("This file is the program of a worker thread.");
const port = parentPort;
const inbox = on(port, "message");

async function receive(): Promise<Uint8Array<ArrayBuffer> | null | "next"> {
  return (await inbox.next()).value[0];
}

async function* chunks(): AsyncGenerator<Uint8Array> {
  for (let chunk = await receive(); chunk instanceof Uint8Array; chunk = await receive()) {
    yield chunk;
    port.postMessage(chunk.buffer, [chunk.buffer]);
  }
}

for (const [parcel, memory] of parcelsOf(await readHere(chunks(), workerData))) {
  port.postMessage(parcel, memory);
  // If a limit ended the reading, more of the log may be waiting.
  while ((await receive()) !== "next");
}
