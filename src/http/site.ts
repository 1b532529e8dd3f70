import type { RequestListener } from "node:http";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { type Context, Hono, type MiddlewareHandler } from "hono";
import { objectionTo } from "./access.ts";
import { AdviceRoute } from "./advice-route.ts";
import { readIncident } from "./incidents.ts";
import type { Sources } from "./listener.ts";
import { Metrics } from "./metrics.ts";
import { renderIncidentPage } from "./page/incident-page.ts";
import { CONTENT_SECURITY_POLICY, renderPage } from "./page/page.ts";
import { RateLimits, type RequestKind } from "./rate-limits.ts";
import { Refusal } from "./refusal.ts";
import { selectionOf } from "./selection.ts";
import type { HttpOptions } from "./settings.ts";
import { readStatus } from "./status.ts";
import type { Status } from "./status-format.ts";
import { takeWebhook } from "./webhook-route.ts";

export type Site = RequestListener;
type Env = { Bindings: HttpBindings };

const HEADERS = {
  "cache-control": "no-store",
  "content-security-policy": CONTENT_SECURITY_POLICY,
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "x-robots-tag": "noindex",
};
/** Of each list, unless a request says otherwise. */
const PAGE_ROWS = 200;
const API_ROWS = 1000;
const ROUTES =
  "GET /, /healthz, /readyz, /metrics, /incidents/ID, /api/v1/status and /api/v1/incidents/ID, and POST /api/v1/advise and /webhooks/SERVER";

/** Every route. `options` is asked at each request, so a new token holds at once. */
export function createSite(sources: Sources, options: () => HttpOptions): Site {
  const { tracker, triage, monitor, runtime } = sources;
  const [metrics, rateLimits] = [new Metrics(sources, monitor), new RateLimits(runtime.clock)];
  const adviceRoute = new AdviceRoute(() => tracker.followers.map((follower) => triage.of(follower).adviser));
  const statusFor = ({ req }: Context, rows: number): Status => readStatus(sources, selectionOf(req.query(), rows));

  const admit =
    (kind: RequestKind): MiddlewareHandler<Env> =>
    async ({ env: { incoming } }, next) => {
      const client = incoming.socket.remoteAddress ?? "";
      // A probe says one word, and the programs that ask it often cannot give a token. A webhook is signed instead.
      const objection = kind === "probes" || kind === "webhooks" ? undefined : objectionTo(incoming.headers, options());
      rateLimits.take(objection ? "refused" : kind, client);
      if (objection) throw objection;
      const begunAt = performance.now();
      await next();
      if (kind === "pages") rateLimits.charge(kind, client, performance.now() - begunAt);
    };

  const app = new Hono<Env>();
  app.use((context, next) => {
    for (const [name, value] of Object.entries(HEADERS)) context.header(name, value);
    return next();
  });
  app.get("/healthz", admit("probes"), (context) => context.text("ok\n"));
  app.get("/readyz", admit("probes"), (context) =>
    monitor.read().isReady ? context.text("ready\n") : context.text("not ready\n", 503),
  );
  app.get("/metrics", admit("metrics"), async (context) =>
    context.body(await metrics.read(), 200, { "content-type": metrics.contentType }),
  );
  app.get("/", admit("pages"), (context) => context.html(renderPage(statusFor(context, PAGE_ROWS))));
  app.get("/api/v1/status", admit("pages"), (context) =>
    context.body(JSON.stringify(statusFor(context, API_ROWS)), 200, { "content-type": "application/json" }),
  );
  app.get("/incidents/:id", admit("pages"), (context) =>
    context.html(renderIncidentPage(readIncident(sources, context.req.param("id")))),
  );
  app.get("/api/v1/incidents/:id", admit("pages"), (context) =>
    context.json(readIncident(sources, context.req.param("id"))),
  );
  app.post("/api/v1/advise", admit("advice"), async (context) =>
    context.json(await adviceRoute.answer(context.env.incoming, new URL(context.req.url).searchParams)),
  );
  app.post("/webhooks/:server", admit("webhooks"), async (context) => {
    await takeWebhook(tracker, context.req.param("server"), context.env.incoming);
    return context.text("ok\n", 202);
  });
  app.all("*", admit("refused"), () => {
    throw new Refusal(404, `There is no such route. I serve ${ROUTES}.`);
  });
  app.onError((error, context) => {
    if (error instanceof Refusal) return refuse(context, error);
    runtime.log.error({ route: context.req.routePath, stack: error.stack }, "An HTTP request failed");
    return refuse(context, new Refusal(500, "That failed through a fault of mine. My log has the details."));
  });
  // Left to itself, the adapter replaces the Request and Response of a program that embeds the bot.
  return getRequestListener(app.fetch, { overrideGlobalObjects: false });
}

function refuse(context: Context, { status, message, headers }: Refusal): Response {
  return context.req.path.startsWith("/api/")
    ? context.json({ error: message }, status, headers)
    : context.text(`${message}\n`, status, headers);
}
