// GitHub's REST API on loopback: tokens, permissions, ETags, both rate limits, and downloads from a second host.
import { createHash, verify } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { type Clock, HOUR_MS, MINUTE_MS, systemClock } from "../../../src/runtime/clock.ts";
import * as json from "./json.ts";
import { checkExchange } from "./openapi.ts";
import { type Reply, refusal, routesOf } from "./routes.ts";
import { World } from "./world.ts";

export const TOKEN = "github_pat_of_the_tests";

export interface StandInOptions {
  /** The jobs of each workflow. */
  workflows?: Record<string, string[]>;
  clock?: Pick<Clock, "now">;
  isEnterprise?: boolean;
  /** The public key of the app that is installed. */
  appKey?: string;
}

export type StandIn = Awaited<ReturnType<typeof startGithub>>;

export async function startGithub({
  workflows = { CI: ["lint", "test"] },
  clock = systemClock,
  ...options
}: StandInOptions = {}) {
  const world = new World(workflows, clock);
  const routes = routesOf(world).map(([pattern, answer]) => ({ pattern: new RegExp(`^${pattern}$`), answer }));
  const base = options.isEnterprise ? "/api/v3" : "";
  const files = new Map<string, string | Buffer>();
  const expiries = new Map([[TOKEN, Number.POSITIVE_INFINITY]]);
  const state = {
    permissions: { actions: "write", contents: "read" } as Record<string, string>,
    hour: { used: 0, limit: 5000, endsAt: clock.now() + HOUR_MS },
    minute: { points: 0, endsAt: 0 },
    /** Answers in place of the API, if it returns anything. */
    interfere: undefined as ((request: string) => Reply | undefined) | undefined,
    requests: [] as { line: string; status: number; at: number }[],
    /** What a well-behaved client never causes: a token at the file host, a limit that is met, a breach of the description. */
    offences: [] as string[],
  };

  function asApp(request: IncomingMessage, jwt: string): Reply {
    const [head, claims = "", signature = ""] = jwt.split(".");
    const isSigned =
      options.appKey &&
      verify("sha256", Buffer.from(`${head}.${claims}`), options.appKey, Buffer.from(signature, "base64url"));
    const { iat, exp } = isSigned ? JSON.parse(Buffer.from(claims, "base64url").toString()) : { iat: 0, exp: 0 };
    if (exp * 1000 < clock.now() || exp - iat > 600) return refusal(401, "A JSON web token could not be decoded");
    if (request.method === "GET") return { body: json.installation(state.permissions) };
    const token = `ghs_${world.nextId()}`;
    expiries.set(token, clock.now() + HOUR_MS);
    return {
      status: 201,
      body: { token, expires_at: json.date(clock.now() + HOUR_MS), permissions: state.permissions },
    };
  }

  function limitMet(method: string): Reply | undefined {
    const { hour, minute } = state;
    if (clock.now() >= hour.endsAt) Object.assign(hour, { used: 0, endsAt: clock.now() + HOUR_MS });
    if (clock.now() >= minute.endsAt) Object.assign(minute, { points: 0, endsAt: clock.now() + MINUTE_MS });
    minute.points += method === "GET" ? 1 : 5;
    if (hour.used >= hour.limit) return refusal(403, "API rate limit exceeded");
    if (minute.points <= 900) return undefined;
    return { ...refusal(403, "You have exceeded a secondary rate limit"), headers: { "retry-after": "60" } };
  }

  function answer(request: IncomingMessage, url: URL, body: Record<string, unknown>): Reply {
    const { method = "GET" } = request;
    const token = request.headers.authorization?.replace(/^Bearer /, "") ?? "";
    const [, path] = new RegExp(`^${base}/repos/${json.REPOSITORY}(/.*|)$`).exec(url.pathname) ?? [];
    if (/\/(installation|access_tokens)$/.test(url.pathname)) return asApp(request, token);
    if ((expiries.get(token) ?? 0) <= clock.now()) return refusal(401, "Bad credentials");
    const limited = limitMet(method);
    if (limited) state.offences.push("met a rate limit");
    if (limited || path === undefined) return limited ?? refusal(404, "Not Found");

    const held = path === "" ? "read" : state.permissions[path.startsWith("/actions") ? "actions" : "contents"];
    if (!held || (method !== "GET" && held !== "write"))
      return refusal(403, "Resource not accessible by personal access token");
    for (const route of routes) {
      const [match, ...parts] = route.pattern.exec(`${method} ${path}`) ?? [];
      if (match)
        return route.answer({ url, body, isEnterprise: !!options.isEnterprise }, ...parts) ?? refusal(404, "Not Found");
    }
    return refusal(404, "Not Found");
  }

  const fileHost = await listen((request, response) => {
    if (request.headers.authorization) state.offences.push("sent the token to the file host");
    response.end(files.get(request.url ?? ""));
    files.delete(request.url ?? "");
  });

  const api = await listen(async (request, response) => {
    const url = new URL(request.url ?? "", `http://${request.headers.host}`);
    const sent = await text(request).catch(() => "");
    const line = `${request.method} ${url.pathname.slice(base.length)}${url.search}`;
    const body = sent ? JSON.parse(sent) : undefined;
    const forced = state.interfere?.(line);
    const reply = forced ?? answer(request, url, body ?? {});
    const content = reply.body === undefined ? "" : JSON.stringify(reply.body);
    const etag = `W/"${createHash("sha1").update(content).digest("hex")}"`;
    const fileName = `/${state.requests.length}`;
    if (reply.file !== undefined) files.set(fileName, reply.file);
    const fullStatus = reply.file === undefined ? (reply.status ?? 200) : 302;
    const status = fullStatus === 200 && request.headers["if-none-match"] === etag ? 304 : fullStatus;
    if (!forced) state.offences.push(...checkExchange(line, body, fullStatus, reply.body));
    if (status !== 304) state.hour.used++;
    state.requests.push({ line, status, at: clock.now() });
    response.writeHead(status, {
      date: new Date(clock.now()).toUTCString(),
      "content-type": "application/json",
      "x-ratelimit-limit": state.hour.limit,
      "x-ratelimit-remaining": Math.max(0, state.hour.limit - state.hour.used),
      "x-ratelimit-reset": Math.ceil(state.hour.endsAt / 1000),
      ...(fullStatus === 200 && { etag }),
      ...(reply.file !== undefined && { location: fileHost.url + fileName }),
      ...(options.isEnterprise && { "x-github-enterprise-version": "3.19.0" }),
      ...reply.headers,
    });
    response.end(status === 304 ? undefined : content);
  });

  return Object.assign(state, {
    world,
    port: api.port,
    url: api.url + base,
    /** A server's section in the config. */
    section: { type: "github", repository: json.REPOSITORY, url: api.url + base, token: TOKEN },
    close: () => Promise.all([api.close(), fileHost.close()]),
  });
}

async function listen(listener: RequestListener) {
  const server = createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { port, url: `http://127.0.0.1:${port}`, close };
}
