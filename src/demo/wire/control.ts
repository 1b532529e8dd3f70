import { z } from "zod";
import { parseJson } from "../../runtime/json.ts";
import type { Farm } from "../farm/farm.ts";
import type { Build, Buildset } from "../farm/records.ts";
import { rebuilt } from "../farm/submissions.ts";
import { fillIn } from "./force-form.ts";
import { forceSchedulers } from "./force-schedulers.ts";
import { ApiError, found, type HttpRequest, jsonReply, type Reply, routeOf } from "./http.ts";
import { byId } from "./tables.ts";

const INVALID_REQUEST = -32600;
const METHOD_NOT_FOUND = -32601;
const INVALID_PARAMS = -32602;

const callSchema = z.object({
  jsonrpc: z.literal("2.0"),
  method: z.string(),
  id: z.union([z.string(), z.number(), z.null()]),
  params: z.record(z.string(), z.unknown()),
});

interface Order extends z.infer<typeof callSchema> {
  /** Below `api/v2/`. */
  readonly path: string;
  readonly user: string | undefined;
}

class FormError extends Error {
  readonly byField: object;

  constructor(byField: object) {
    super("the form was not filled in correctly");
    this.byField = byField;
  }
}

export function rpcError(status: number, message: string | object, id: Order["id"] = null): Reply {
  const code = typeof message === "object" ? INVALID_PARAMS : status === 501 ? METHOD_NOT_FOUND : INVALID_REQUEST;
  return jsonReply(status, { jsonrpc: "2.0", id, error: { code, message } });
}

/** Answers a JSON-RPC call. The request's path is the one below `api/v2/`. */
export function control(farm: Farm, request: HttpRequest, user: string | undefined): Reply {
  if (!request.headers["content-type"]?.startsWith("application/json")) {
    return rpcError(400, "the content type must be application/json");
  }
  const call = parseJson(request.body, callSchema);
  if (!call) return rpcError(400, "a call needs jsonrpc 2.0, a method, an id and an object of params");
  try {
    const result = carryOut(farm, { ...call, path: request.path, user }) ?? null;
    return jsonReply(200, { jsonrpc: "2.0", id: call.id, result });
  } catch (error) {
    if (error instanceof FormError) return rpcError(400, error.byField, call.id);
    if (error instanceof ApiError) return rpcError(error.status, error.message, call.id);
    throw error;
  }
}

function carryOut(farm: Farm, order: Order): unknown {
  const { builds, builders, requests, workers } = farm.database;
  const { route, numbers } = routeOf(order.path);
  const [id, number] = numbers;
  if (route.startsWith("forceschedulers/")) return force(farm, order);
  switch (route) {
    case "builds/N":
      return controlBuild(farm, byId(builds, id), order);
    case "builders/N/builds/N":
      return controlBuild(farm, byId(byId(builders, id)?.builds ?? [], number), order);
    case "buildrequests/N":
      expectMethod(order, "cancel");
      return farm.cancel(found(byId(requests, id)), reasonOf(order));
    case "workers/N":
      expectMethod(order, "pause", "unpause");
      return farm.setPaused(found(byId(workers, id)), order.method === "pause");
    default:
      throw new ApiError(404, `Invalid path: ${order.path}`);
  }
}

/** Buildbot accepts a stop without looking whether the build runs, or exists. */
function controlBuild(farm: Farm, build: Build | undefined, order: Order): unknown {
  expectMethod(order, "stop", "rebuild");
  if (order.method === "stop") return build && farm.stop(build, reasonOf(order));
  const { buildset, builder } = found(build).request;
  return receiptFor(farm.submit(rebuilt(buildset.submission), [builder]));
}

/** With a `builderid` it builds that builder, covered by the scheduler or not. Without one, all that it covers. */
function force(farm: Farm, order: Order): unknown {
  expectMethod(order, "force");
  const { database } = farm;
  const { builderid } = order.params;
  const scheduler = found(forceSchedulers(database).find(({ name }) => order.path === `forceschedulers/${name}`));
  const isForAll = builderid === undefined || builderid === null;
  const builders = isForAll ? scheduler.builders : [found(byId(database.builders, Number(builderid)))];
  const { reason, sources, properties, errors } = fillIn(scheduler.form, order.params, order.user);
  if (Object.keys(errors).length > 0) throw new FormError(errors);
  const stamps = sources.map((source) => database.stampFor(source, farm.now()));
  return receiptFor(farm.submit({ scheduler: scheduler.name, reason, stamps, properties }, builders));
}

function receiptFor({ id, requests }: Buildset): [number, Record<string, number>] {
  return [id, Object.fromEntries(requests.map((request) => [request.builder.id, request.id]))];
}

function reasonOf({ params }: Order): string {
  return String(params.reason ?? "no reason");
}

function expectMethod({ method }: Order, ...supported: string[]): void {
  if (!supported.includes(method)) throw new ApiError(501, `action: ${method} is not supported`);
}
