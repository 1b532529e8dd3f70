import { expect, test } from "vitest";
import { faults, load, SERVERS } from "../../config/support.ts";

const config = (keys: object) =>
  `${SERVERS}mail: {relay: ${JSON.stringify({ host: "smtp.example.org", from: "a@x.org", to: "b@x.org", ...keys })}}`;
const login = { username: "crier", password: "hunter2" };

test.each([
  [{}, "starttls", 587],
  [{ port: 25 }, "starttls", 25],
  [{ port: 465 }, "implicit", 465],
  [{ tls: "implicit" }, "implicit", 465],
  [{ tls: "none" }, "none", 25],
  [{ host: "localhost" }, "none", 25],
  [{ host: "[::1]" }, "none", 25],
  [{ host: "localhost", ...login }, "starttls", 587],
  [{ host: "127.0.0.1.example.org" }, "starttls", 587],
])("%j means %s on port %i", (keys, tls, port) => {
  expect(load(config(keys)).mail.relay).toMatchObject({ tls, port });
});

test("a list inherits from its server, which tells of problems and recoveries unless told otherwise", () => {
  const to = ["a@x.org", { address: "b@x.org", notify_events: ["worker"], tags: [] }];
  expect(load(config({ to, tags: ["stable"] })).mail.relay?.to).toMatchObject([
    { audience: { notifyEvents: ["problem", "recovery"], tags: ["stable"] } },
    { audience: { notifyEvents: ["worker"], tags: [] } },
  ]);
});

test.each([
  [{ host: "smtp://x:25" }, "host is not a host name"],
  [{ from: "nobody" }, "from is not a mail address"],
  [{ from: "A\r\nBcc: x <a@x.org>" }, "from is not a mail address"],
  [{ to: null }, "to is missing"],
  [{ to: null, authors: false }, "to is missing"],
  [{ to: "a@x.org, b@x.org" }, "to has a comma"],
  [{ to: ["a@x.org", "A@x.org"] }, "to[1] lists A@x.org a second time"],
  [{ to: ["Dev <a@x.org>"] }, "to[0] is not a plain mail address"],
  [{ username: "crier" }, "username has no password"],
  [{ password: "hunter2" }, "password has no username"],
  [{ ...login, tls: "none" }, "tls is none, which would show the password"],
  [{ tls: true }, "tls is not a known choice"],
  [{ authors: { domains: ["*"] } }, "authors.domains[0] is not a domain"],
  [{ authors: { domains: ["@x.org"] } }, "authors.domains[0] is not a domain"],
])("%j is refused", (keys, fault) => {
  expect(faults(config(keys))).toEqual([expect.stringContaining(`mail.relay.${fault}`)]);
});
