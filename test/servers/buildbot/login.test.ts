import { expect, test } from "vitest";
import { MINUTE_MS } from "../../../src/runtime/clock.ts";
import { Secret } from "../../../src/runtime/secret.ts";
import { RefusedError, UnreachableError } from "../../../src/servers/errors.ts";
import { connect, failureOf } from "../client.ts";
import { hastyClock, type Route, reply, startStandIn } from "./stand-in.ts";

const login = { username: "bot", password: new Secret("pässword") };
const denied = reply(403, '{"error":"you need to have role \'admins\'"}');

async function startGuarded(routes: Record<string, Route>, headers = {}) {
  const master = await startStandIn({ "*": denied, ...routes });
  const clock = hastyClock();
  const { server } = connect(master.url, { login, headers }, clock);
  return { master, server, clock, logins: () => master.askedFor("auth/login").length };
}

test("many denied requests share one login, and keep the configured cookie", async () => {
  let session = "one";
  const { server, master, logins } = await startGuarded(
    {
      "auth/login": (...call) =>
        reply(302, "", { "set-cookie": ["s=nobody; Path=/", `s=${session}; Path=/`] })(...call),
      "*": (asked, response) =>
        asked.headers.cookie === `gate=open; s=${session}` ? { builders: [], result: null } : denied(asked, response),
    },
    { Cookie: new Secret("gate=open") },
  );
  const readMany = () => Promise.all(Array.from({ length: 20 }, () => server.builders()));
  await readMany();
  expect(logins()).toBe(1);
  session = "two";
  await readMany();
  expect(logins()).toBe(2);
  session = "three";
  await server.control.stop({ id: 1 }, "why");
  expect(logins()).toBe(3);
  const withPassword = master.asked.filter(({ headers }) => headers.authorization !== undefined);
  expect(withPassword).toEqual(master.askedFor("auth/login"));
});

test("a wrong password is tried ever more rarely", async () => {
  const { server, clock, logins } = await startGuarded({ "auth/login": reply(401) });
  const triedAt: number[] = [];
  for (let minute = 0; minute < 50; minute++) {
    await expect(server.builders()).rejects.toThrow(/did not accept the login of bot/);
    if (logins() > triedAt.length) triedAt.push(minute);
    await clock.sleep(MINUTE_MS);
  }
  expect(triedAt).toEqual([0, 1, 3, 7, 15, 30, 45]);
});

test("a denial that outlasts a login names the fix, and brings no run of logins", async () => {
  const { server, logins } = await startGuarded({ "auth/login": reply(302, "", { "set-cookie": "s=1; Path=/" }) });
  for (let attempt = 0; attempt < 5; attempt++) {
    const error = await failureOf(server.builders());
    expect(error).toBeInstanceOf(RefusedError);
    expect(error.message).toMatch(/role 'admins'.*Give bot the role/);
  }
  expect(logins()).toBe(1);
});

test("a login that meets an outage is tried again at once", async () => {
  const { server, logins } = await startGuarded({ "auth/login": reply(502) });
  expect(await failureOf(server.builders())).toBeInstanceOf(UnreachableError);
  expect(await failureOf(server.builders())).toBeInstanceOf(UnreachableError);
  expect(logins()).toBe(2);
});

test("says so when the master has no password login", async () => {
  const { server } = await startGuarded({ "auth/login": reply(501) });
  await expect(server.builders()).rejects.toThrow(/no password login/);
});
