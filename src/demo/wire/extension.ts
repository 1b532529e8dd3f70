import { z } from "zod";
import { parseJson } from "../../runtime/json.ts";
import type { Farm } from "../farm/farm.ts";
import { PROPERTY_TEXT } from "./force-form.ts";
import { type HttpRequest, type Reply, textReply } from "./http.ts";
import { byId } from "./tables.ts";

/** What Buildbot allows by default. */
const BRANCH = /^[\p{L}\p{N}_.+/~-]*$/u;
const REVISION = /^[\p{L}\p{N}_ ./-]*$/u;

const optionalText = z.string().nullish();
const propertyText = z.string().regex(PROPERTY_TEXT);

const shutdownSchema = z.strictObject({
  action: z.literal("shutdown"),
  mode: z.enum(["check", "start", "stop", "now"]),
});

const forceSchema = z.strictObject({
  action: z.literal("force"),
  builderid: z.int(),
  reason: optionalText,
  owner: optionalText,
  codebase: optionalText,
  branch: z.string().regex(BRANCH).nullish(),
  revision: z.string().regex(REVISION).nullish(),
  project: optionalText,
  properties: z.record(propertyText, propertyText).default({}),
});

const orderSchema = z.discriminatedUnion("action", [shutdownSchema, forceSchema]);

/** Answers as the extension in config/buildbot/ does, or as a master without it if there is no secret. */
export function callExtension(farm: Farm, request: HttpRequest, secret: string | undefined): Reply {
  if (secret === undefined) return textReply(400, "The dialect 'buildcrier' is not enabled on this master.");
  if (request.method !== "POST") return answer(405, { error: "Only POST is accepted." });
  if (request.headers["x-buildcrier-secret"] !== secret)
    return answer(403, { error: "The secret is missing or differs from the one in master.cfg." });
  const { data: order, error } = orderSchema.safeParse(parseJson(request.body, z.unknown()));
  if (!order)
    return answer(400, { error: `The master does not allow the ${error.issues[0]?.path.join(" ") || "body"}.` });
  return order.action === "force" ? force(farm, order) : shutDown(farm, order);
}

function shutDown(farm: Farm, { mode }: z.infer<typeof shutdownSchema>): Reply {
  const wasShuttingDown = farm.isShuttingDown;
  if (mode === "now") farm.shutDownNow();
  else if (mode !== "check") farm.setShuttingDown(mode === "start");
  return answer(200, { wasShuttingDown, isShuttingDown: farm.isShuttingDown });
}

function force(farm: Farm, order: z.infer<typeof forceSchema>): Reply {
  const builder = byId(farm.database.builders, order.builderid);
  if (!builder?.plan) return answer(400, { error: `No running master has a builder with the id ${order.builderid}.` });
  const source = {
    codebase: order.codebase ?? "",
    repository: "",
    project: order.project ?? "",
    branch: order.branch || null,
    revision: order.revision || null,
  };
  const [owner, reason] = [order.owner ?? "", order.reason ?? ""];
  const submission = {
    scheduler: "buildcrier",
    reason: `A build was forced by '${owner}': ${reason}`,
    stamps: [farm.database.stampFor(source, farm.now())],
    properties: { ...order.properties, owner, reason },
  };
  return answer(200, { buildrequestid: farm.submit(submission, [builder]).requests[0]?.id });
}

/** A change hook has no say over the body of its reply, hence the header. */
function answer(status: number, value: object): Reply {
  return textReply(status, "no change found", { "x-buildcrier-answer": JSON.stringify(value) });
}
