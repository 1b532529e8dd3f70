import type { ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { Secret } from "../../../src/runtime/secret.ts";
import type { BuildbotOptions } from "../../../src/servers/buildbot/options.ts";
import { RefusedError, UnreachableError } from "../../../src/servers/errors.ts";
import { connect, failureOf, present } from "../client.ts";
import { buildJson, type Route, reply, silence, startStandIn } from "./stand-in.ts";

const LOGIN = { username: "bot", password: new Secret("hunter2") };
const SECRETS = { login: LOGIN, headers: { "x-key": new Secret("hunter2") } };

/** A master with one step, whose links the test chooses. Its public address is https://ci.example.org/. */
async function begin(routes: Record<string, Route>, options: Partial<BuildbotOptions> = {}) {
  let urls: { name: string; url: string }[] = [];
  const master = await startStandIn({
    "builders/1/builds": () => ({ builds: [buildJson(1)] }),
    "builds/1/steps": () => ({ steps: [{ stepid: 1, number: 0, complete: true, results: 2, urls }] }),
    "steps/1/logs": () => ({ logs: [] }),
    "auth/login": reply(302, "", { "set-cookie": "session=abc; Path=/" }),
    ...routes,
  });
  const { server, stop } = connect(master.url, options);
  async function exhibitsFor(...links: string[]) {
    urls = links.map((url) => ({ name: url, url }));
    const build = present(await server.build(1, 1));
    return server.logs.logsOf(build, present((await server.logs.stepsOf(build))[0]));
  }
  const open = async (link: string) => present((await exhibitsFor(link))[0]).read();
  return { master, server, stop, exhibitsFor, open, read: async (link: string) => text(await open(link)) };
}

const redirect = (location: string) => reply(302, "", { location });
const halfway: Route = (_, response) => void response.writeHead(200, { "content-length": 8 }).write("half");
const hostsOf = (...hosts: { url: string }[]) => hosts.map(({ url }) => ({ origin: new URL(url).origin }));

test("offers only files, and only on the master or a listed host", async () => {
  const [listed, other] = [await startStandIn({}), await startStandIn({})];
  const { master, exhibitsFor } = await begin({}, { artifactHosts: hostsOf(listed) });
  const files = ["a.sum", `${master.url}b.sum`, `${listed.url}api/c.sum`, "apis/d.sum"];
  const pages = ["#/builders/1", "results/", "api/v2/builds", "auth/logout", "change_hook/base?author=x"];
  const disguised = ["%61uth/logout", "x%2F..%2Fchange_hook/base", `${master.url}/auth/logout`];
  const elsewhere = [`${other.url}a.sum`, `${listed.url.replace("http:", "https:")}a.sum`];
  const sources = await exhibitsFor(...files, ...pages, ...disguised, ...elsewhere);
  expect(sources.map(({ name }) => name)).toEqual(files);
});

test("logs in for a file on the master, and takes no secret along to a listed host", async () => {
  const listed = await startStandIn({ "a.sum": reply(200, "PASS") });
  const guarded: Route = (asked, response) =>
    (asked.headers.cookie ? redirect(`${listed.url}a.sum`) : reply(403))(asked, response);
  const { master, read } = await begin({ "a.sum": guarded }, { ...SECRETS, artifactHosts: hostsOf(listed) });
  expect(await read("a.sum")).toBe("PASS");
  expect(master.askedFor("a.sum").at(-1)?.headers).toMatchObject({ cookie: "session=abc", "x-key": "hunter2" });
  expect(listed.asked.map(({ headers }) => Object.keys(headers).sort())).toEqual([
    ["connection", "host", "user-agent"],
  ]);
});

test("reads a file beside the public address from there, without the login", async () => {
  const front = await startStandIn({ "files/a.sum": reply(200, "PASS") });
  const { read } = await begin({}, { ...SECRETS, publicUrl: `${front.url}buildbot/` });
  expect(await read("../files/a.sum")).toBe("PASS");
  expect(JSON.stringify(front.asked)).not.toContain("hunter2");
});

test("follows no redirect to a host that is not listed", async () => {
  const other = await startStandIn({});
  const { read } = await begin({ "a.sum": redirect(`${other.url}a.sum?token=hunter2`) });
  const { message } = await failureOf(read("a.sum"));
  expect(message).toBe(
    `The linked file redirects to ${other.url.slice(0, -1)}. To allow that, add it to \`artifactHosts\`.`,
  );
  expect(other.asked).toEqual([]);
});

const cut: Route = (_, response) => {
  response.writeHead(200, { "content-length": 8 }).write("half", () => response.destroy());
};

test.each([
  ["is gone", reply(404), RefusedError, "HTTP 404"],
  ["has a host that is down", reply(503), UnreachableError, "HTTP 503"],
  ["redirects in a circle", redirect("a.sum"), RefusedError, "more than 5 times"],
  ["redirects to a login page", redirect("auth/login"), RefusedError, "a page of the master"],
  ["never starts", silence, UnreachableError, "stalled"],
  ["stops halfway", halfway, UnreachableError, "stalled"],
  ["is cut off", cut, UnreachableError, "the connection was cut"],
])("a file that %s is an error, and the next one is read", async (_, route, kind, cause) => {
  const routes = { "a.sum": route, "b.sum": reply(200, "PASS") };
  const { exhibitsFor } = await begin(routes, { timeoutMs: 1500, maxRequests: 2 });
  const [bad, good] = await exhibitsFor("a.sum", "b.sum");
  const error = await failureOf(text(present(bad).read()));
  expect(error).toBeInstanceOf(kind);
  expect(error.message).toContain(cause);
  expect(await text(present(good).read())).toBe("PASS");
});

test.each([1, 2, 4])(
  "with %i requests at a time, downloads take turns and leave room for news",
  async (maxRequests) => {
    const sending: ServerResponse[] = [];
    const held: Route = (asked, response) => void (sending.push(response) && halfway(asked, response));
    const { server, exhibitsFor } = await begin({ "*": held }, { maxRequests });
    const downloads = (await exhibitsFor("a", "b", "c", "d")).map((source) => text(source.read()));
    for (const [index, download] of downloads.entries()) {
      await expect.poll(() => sending[index]).toBeDefined();
      expect(await server.build(1, 1)).toMatchObject({ id: 1 });
      expect(sending).toHaveLength(index + 1);
      sending[index]?.end("done");
      expect(await download).toBe("halfdone");
    }
  },
);

test("hangs up when the reader has had enough, and when the bot stops", async () => {
  const sending: ServerResponse[] = [];
  const { open, stop } = await begin({
    "*": (asked, response) => void (sending.push(response) && halfway(asked, response)),
  });
  for await (const _ of await open("a")) break;
  await expect.poll(() => sending[0]?.closed).toBe(true);
  const failure = failureOf(text(await open("b")));
  await expect.poll(() => sending).toHaveLength(2);
  stop();
  expect((await failure).message).toContain("the bot is stopping");
});
