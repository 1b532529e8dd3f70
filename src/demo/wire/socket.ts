import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
import { z } from "zod";
import { parseJson } from "../../runtime/json.ts";
import type { Message } from "./messages.ts";

/** A client that falls this far behind is dropped. */
const MAX_UNSENT_BYTES = 64 * 1024 * 1024;
const MAX_SUBSCRIPTIONS = 100;

const commandSchema = z.object({
  _id: z.union([z.string(), z.number()]),
  cmd: z.string(),
  path: z.unknown().optional(),
});

/** One client of the WebSocket, and what it has asked to hear. */
export class Subscriber {
  readonly #socket: WebSocket;
  readonly #stream: Duplex;
  readonly #patterns = new Map<string, string[]>();

  constructor(socket: WebSocket, stream: Duplex) {
    this.#socket = socket;
    this.#stream = stream;
    socket.on("message", (data) => this.#send(this.#obey(String(data))));
    socket.on("error", () => socket.terminate());
  }

  get subscriptions(): string[] {
    return [...this.#patterns.keys()];
  }

  get unsentBytes(): number {
    return this.#socket.bufferedAmount;
  }

  /** As in Buildbot, an event that matches two subscriptions is sent twice. */
  tell({ key, body }: Message): void {
    for (const pattern of this.#patterns.values()) {
      if (matches(pattern, key)) this.#send({ k: key.join("/"), m: body() });
    }
  }

  #obey(frame: string): object {
    const command = parseJson(frame, commandSchema);
    if (!command) return { error: "a frame needs an '_id' and a 'cmd'", code: 400, _id: null };
    const { cmd, path, _id } = command;
    const refusal = (code: number, error: string): object => ({ error, code, _id });
    if (cmd === "ping") return { msg: "pong", code: 200, _id };
    if (cmd !== "startConsuming" && cmd !== "stopConsuming") return refusal(404, `no such command type '${cmd}'`);
    if (typeof path !== "string") return refusal(400, "invalid path format");
    if (cmd === "stopConsuming") {
      if (!this.#patterns.delete(path)) return refusal(400, `path was not consumed '${path}'`);
    } else if (this.#patterns.size < MAX_SUBSCRIPTIONS) this.#patterns.set(path, path.split("/"));
    else return refusal(400, `at most ${MAX_SUBSCRIPTIONS} subscriptions`);
    return { msg: "OK", code: 200, _id };
  }

  /** The messages of one tick are written together, since a system call for each would set the pace. */
  #send(message: object): void {
    const stream = this.#stream;
    if (stream.writableCorked === 0) {
      stream.cork();
      process.nextTick(() => stream.uncork());
    }
    this.#socket.send(JSON.stringify(message));
    if (this.unsentBytes > MAX_UNSENT_BYTES) this.#socket.terminate();
  }
}

function matches(pattern: readonly string[], key: readonly string[]): boolean {
  return pattern.length === key.length && pattern.every((part, index) => part === "*" || part === key[index]);
}
