import { expect, test } from "vitest";
import { Secret } from "../../../src/runtime/secret.ts";
import type { ForceOrder } from "../../../src/servers/abilities.ts";
import { RefusedError, UnconfirmedError, UnreachableError } from "../../../src/servers/errors.ts";
import { freePort } from "../../support/free-port.ts";
import { connect, FORCE_ORDER, failureOf, present } from "../client.ts";
import { hangUp, hastyClock, type Route, reply, silence, startStandIn } from "./stand-in.ts";

const field = (name: string, rest: object = {}) => ({ name, fullName: name, type: "text", default: "", ...rest });
const group = (...fields: object[]) => ({ name: "", fullName: null, type: "nested", fields });
const form = (name: string, properties: object[] = [], username: object = {}) => ({
  name,
  all_fields: [
    group(field("username", { need_email: true, ...username }), field("reason")),
    group(field("branch"), field("project", { type: "fixed", default: "tools" })),
    ...properties,
  ],
});

/** A master whose builder has request 10, and gains one with each of `reasons` once it is sent a force. */
async function startForceable(answer: Route, reasons: string[], forms = [form("force")]) {
  let made: string[] = [];
  const request = (id: number) => ({ buildrequestid: id, buildsetid: id + 100, builderid: 1, complete: false });
  const master = await startStandIn({
    "builders/1/forceschedulers": () => ({ forceschedulers: forms }),
    "builders/1/buildrequests": ({ query }) => ({
      buildrequests:
        query.get("buildrequestid__gt") === "10" ? made.map((_, index) => request(11 + index)) : [request(10)],
    }),
    buildsets: () => ({ buildsets: made.map((reason, index) => ({ bsid: 111 + index, reason, sourcestamps: [] })) }),
    "*": (asked, response) => {
      made = reasons;
      return answer(asked, response);
    },
  });
  const { server } = connect(master.url, { timeoutMs: 2000 }, hastyClock());
  return { server, orders: () => master.asked.filter(({ method }) => method === "POST") };
}

async function sentFor(forms: ReturnType<typeof form>[], order: Partial<ForceOrder> = {}) {
  const { server, orders } = await startForceable(() => ({ result: [111, { 1: 11 }] }), [], forms);
  await server.control.force({ ...FORCE_ORDER, ...order });
  const { path, body } = present(orders()[0]);
  return { path, ...JSON.parse(body).params };
}

const NO_ANSWERS: [string, Route][] = [
  ["a timeout", silence],
  ["a hang-up", hangUp],
  ["a 502", reply(502, "<h1>Bad Gateway</h1>")],
  ["a 504 in JSON", reply(504, '{"error":"upstream timed out"}')],
  ["half an answer", reply(200, '{"result":[1')],
];

test.for(NO_ANSWERS)("after %s, a force is looked for and not sent again", async ([, answer]) => {
  const reasons = ["A build was forced by 'bob': mine", `A build was forced by '': ${FORCE_ORDER.reason}`];
  const { server, orders } = await startForceable(answer, reasons);
  expect(await server.control.force(FORCE_ORDER)).toEqual({ queueId: 12 });
  expect(orders()).toHaveLength(1);
});

test.for(NO_ANSWERS.slice(1))("after %s, an order that left no trace is unconfirmed", async ([, answer]) => {
  const { server, orders } = await startForceable(answer, ["somebody else's"]);
  expect(await failureOf(server.control.force(FORCE_ORDER))).toBeInstanceOf(UnconfirmedError);
  expect(await failureOf(server.control.stop({ id: 1 }, "why"))).toBeInstanceOf(UnconfirmedError);
  expect(orders()).toHaveLength(2);
});

test("the search for a force outlasts a short outage", async () => {
  let searches = 0;
  const ours = { buildrequestid: 1, buildsetid: 1, builderid: 1, complete: false };
  const { url } = await startStandIn({
    "builders/1/forceschedulers": () => ({ forceschedulers: [form("force")] }),
    "builders/1/buildrequests": (asked, response) => {
      if (!asked.query.has("buildrequestid__gt")) return { buildrequests: [] };
      return ++searches < 3 ? reply(502)(asked, response) : { buildrequests: [ours] };
    },
    buildsets: () => ({ buildsets: [{ bsid: 1, reason: FORCE_ORDER.reason, sourcestamps: [] }] }),
    "*": reply(502),
  });
  expect(await connect(url, {}, hastyClock()).server.control.force(FORCE_ORDER)).toEqual({ queueId: 1 });
});

test("an order that cannot have arrived is not unconfirmed", async () => {
  const plain = await startStandIn({ "*": reply(503) });
  for (const url of [`http://127.0.0.1:${await freePort()}/`, plain.url.replace("http", "https"), plain.url]) {
    expect(await failureOf(connect(url).server.control.stop({ id: 1 }, "why"))).toBeInstanceOf(UnreachableError);
  }
});

test("each order has a connection of its own", async () => {
  const master = await startStandIn({ "*": () => ({ builders: [], result: null }) });
  const { server } = connect(master.url);
  await server.builders();
  await server.control.stop({ id: 1 }, "why");
  await server.queue.cancel(1, "why");
  expect(new Set(master.asked.map(({ connection }) => connection)).size).toBe(3);
});

test("picks the scheduler whose form takes the order, and names the builder", async () => {
  const forms = [form("plain"), { ...form("off", [field("target")]), enabled: false }, form("rich", [field("target")])];
  expect(await sentFor(forms, { project: "tools", properties: new Map([["target", "docs"]]) })).toEqual({
    path: "forceschedulers/rich",
    builderid: 1,
    reason: FORCE_ORDER.reason,
    project: "tools",
    target: "docs",
  });
});

test("gives a name where the form wants one", async () => {
  expect(await sentFor([form("f", [], { need_email: false })])).toMatchObject({ username: "alice" });
  expect(await sentFor([form("f", [], { required: true })])).toMatchObject({
    username: "alice <chat@buildcrier.invalid>",
  });
});

test("fills in grouped fields, lists of several choices, and the defaults of required fields", async () => {
  const arches = field("arches", { type: "list", multiple: true, strict: true, choices: ["arm", "ppc", "x86"] });
  const forms = [form("f", [group(arches, field("mode", { required: true, default: "fast" }))])];
  const sent = await sentFor(forms, { properties: new Map([["arches", "arm x86"]]) });
  expect(sent).toMatchObject({ arches: ["arm", "x86"], mode: "fast" });
});

test.for<[object, Partial<ForceOrder>, string]>([
  [field("ticket", { required: true }), {}, "needs a value for ticket."],
  [field("mode", { default: "fast" }), { properties: new Map([["mode", ""]]) }, 'takes a value for mode, not "".'],
  [field("mode"), { project: "docs" }, 'takes only "tools" for project, not "docs".'],
  [field("mode"), { revision: "abc" }, "takes no revision. Of the source, it takes branch."],
])("refuses an order that does not fit the form: %$", async ([property, order, message]) => {
  await expect(sentFor([form("f", [property])], order)).rejects.toEqual(
    new RefusedError(`The ForceScheduler "f" ${message}`),
  );
});

test.for([200, 400, 404, 500])(
  "an HTTP %i without the extension's header means that it is not installed",
  async (status) => {
    const { url } = await startStandIn({ "change_hook/buildcrier": reply(status) });
    const error = await failureOf(connect(url, { extensionSecret: new Secret("hush") }).server.admin.shutdown("start"));
    expect(error).toBeInstanceOf(RefusedError);
    expect(error.message).toMatch(/does not have the extension.*docs\/extension\.md/);
  },
);

test("a shutdown that got no answer is unconfirmed, and a mere check is not", async () => {
  const { url } = await startStandIn({ "change_hook/buildcrier": reply(504) });
  const { server } = connect(url, { extensionSecret: new Secret("hush") });
  expect(await failureOf(server.admin.shutdown("now"))).toBeInstanceOf(UnconfirmedError);
  expect(await failureOf(server.admin.shutdown("check"))).toBeInstanceOf(UnreachableError);
});
