import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import type { Status } from "../../src/http/status-format.ts";
import { freePort } from "../support/free-port.ts";
import type { SceneOptions } from "../support/scene.ts";
import { startTriage } from "../support/triage-scene.ts";

export const TOKEN = "0123456789abcdef:-token";

interface Call {
  headers?: Record<string, string>;
  body?: string | Buffer;
}

/** Unlike fetch, it sends any Host and Origin that it is given. A call with a body is a POST. */
export async function call(port: number, path: string, { headers, body }: Call = {}) {
  const method = body === undefined ? "GET" : "POST";
  const sent = request({ host: "127.0.0.1", port, path, method, headers, agent: false }).end(body);
  const [response] = await once(sent, "response");
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

/** The whole bot with `http` on, and a channel that hears breaks. */
export async function startSite({ http, ...options }: SceneOptions & { http?: object } = {}) {
  const port = await freePort();
  const scene = await startTriage({ ...options, config: { ...options.config, http: { port, ...http } } });
  const get = (path: string, given?: Call) => call(port, path, given);
  return {
    ...scene,
    port,
    url: `http://127.0.0.1:${port}/`,
    get,
    readiness: async () => (await get("/readyz")).status,
    /** Once the bot has dealt with all that has happened. */
    async status(query = ""): Promise<Status> {
      await scene.lines();
      return JSON.parse((await get(`/api/v1/status${query}`)).text);
    },
    /** The page, the API and the metrics as one text. */
    async everything() {
      const answers = await Promise.all(["/", "/api/v1/status", "/metrics"].map((path) => get(path)));
      return answers.map((answer) => answer.text).join("\n");
    },
    /** The value of a series, named as in `lanes{server="main",state="broken"}`. */
    async metric(series: string) {
      const lines = (await get("/metrics")).text.split("\n");
      return Number(
        lines
          .find((line) => line.startsWith(`buildcrier_${series} `))
          ?.split(" ")
          .at(-1),
      );
    },
  };
}
