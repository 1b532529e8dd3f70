import { once } from "node:events";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { type SimulatedFarmOptions, startSimulatedFarm } from "../support/simulated-farm.ts";

/** Speaks Buildbot's protocol with no help from our own client, so that the two cannot share a mistake. */
export function wireClient(url: string) {
  async function send(path: string, init: RequestInit = {}) {
    // A kept connection may be one that a restart of the master has closed.
    const headers = new Headers(init.headers);
    headers.set("connection", "close");
    const response = await fetch(url + path, { redirect: "manual", ...init, headers });
    const text = await response.text();
    return { status: response.status, headers: response.headers, text, json: () => JSON.parse(text) };
  }
  const get = (path: string) => send(`api/v2/${path}`, { headers: { accept: "application/json" } });

  /** One field of each row of a list. */
  async function column(path: string, field: string) {
    const { meta, ...lists } = (await get(path)).json();
    return Object.values<Record<string, unknown>[]>(lists).flatMap((rows) => rows.map((row) => row[field]));
  }

  function control(path: string, method: string, params: object = {}, init: RequestInit = {}) {
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    return send(`api/v2/${path}`, { ...init, method: "POST", headers: { "content-type": "application/json" }, body });
  }

  async function extension(secret: string, order: object) {
    const init = { method: "POST", headers: { "x-buildcrier-secret": secret }, body: JSON.stringify(order) };
    return JSON.parse((await send("change_hook/buildcrier", init)).headers.get("x-buildcrier-answer") ?? "null");
  }

  async function subscribe(...paths: string[]) {
    const socket = new WebSocket(`${url.replace("http", "ws")}ws`);
    onTestFinished(() => socket.terminate());
    const keys: string[] = [];
    socket.on("message", (data) => {
      const { k, ...rest } = JSON.parse(String(data));
      if (k) keys.push(k);
      else socket.emit("answer", rest);
    });
    await once(socket, "open");
    async function ask(command: object) {
      socket.send(JSON.stringify({ _id: 1, ...command }));
      return (await once(socket, "answer"))[0];
    }
    for (const path of paths) await ask({ cmd: "startConsuming", path });
    /** The events since the last call. A pong comes after every event that was sent before it. */
    const heard = () => ask({ cmd: "ping" }).then(() => keys.splice(0));
    return { socket, ask, heard };
  }

  return { send, get, column, control, extension, subscribe };
}

export async function startWithClient(options?: SimulatedFarmOptions) {
  const farm = await startSimulatedFarm(options);
  onTestFinished(() => farm.close());
  return { farm, ...wireClient(farm.url) };
}
