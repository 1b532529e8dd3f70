// The program of a thread that reads one log. It is sent buffers of the log and then null, and returns each buffer when it
// has read it. Then it sends the run.
import { on } from "node:events";
import { parentPort, workerData } from "node:worker_threads";
import { readHere } from "../read-here.ts";
import { pack } from "./parcels.ts";

if (!parentPort) throw new Error("This file is the program of a worker thread.");
const port = parentPort;
const inbox = on(port, "message");

async function receive(): Promise<Uint8Array<ArrayBuffer> | null> {
  return (await inbox.next()).value[0];
}

async function* chunks(): AsyncGenerator<Uint8Array> {
  for (let chunk = await receive(); chunk instanceof Uint8Array; chunk = await receive()) {
    yield chunk;
    port.postMessage(chunk.buffer, [chunk.buffer]);
  }
}

port.postMessage(...pack(await readHere(chunks(), workerData)));
