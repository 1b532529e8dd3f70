import { expect, test } from "vitest";
import { faults, load, network, SERVERS, withNetwork } from "./support.ts";

test("a person has addresses, a handle in each chat, and ways to be told", () => {
  const { people } = load(`people:
  Ada Okafor: {emails: [Ada@Example.org, ada], irc: {libera: ada, oftc: ada_}, discord: 123456789012345678}
  bob: {emails: bob@example.org, irc: bob, mail: bob@example.net, notify: private}
  cy: {emails: cy@example.org, notify: off}
${SERVERS}`);
  expect(people.map(({ handles, ...rest }) => ({ ...rest, ...Object.fromEntries(handles) }))).toEqual([
    {
      name: "Ada Okafor",
      emails: ["ada@example.org", "ada"],
      ways: ["ping", "mail"],
      ...{ "irc/libera": "ada", "irc/oftc": "ada_", discord: "123456789012345678" },
    },
    { name: "bob", emails: ["bob@example.org"], ways: ["private"], irc: "bob", mail: "bob@example.net" },
    { name: "cy", emails: ["cy@example.org"], ways: [] },
  ]);
});

test.each([
  ["{emails: ADA@example.org}", /people.bob.emails has ADA@example.org, as ada does/],
  ["{emails: b, irc: Ada}", /people.bob.irc has Ada, as ada does/],
  ["{emails: b, irc: {libera: Ada}}", /people.bob.irc has Ada, as ada does/],
  ["{irc: bob}", /people.bob.emails is missing/],
  ['{emails: "Bob <b@example.org>"}', /is not an address. Write it bare/],
  ['{emails: b, irc: "#dev"}', /is not an IRC account/],
  ["{emails: b, discord: bob}", /is not a Discord user id/],
  ["{emails: b, mail: bob}", /is not a mail address/],
  ["{emails: b, notify: loudly}", /people.bob.notify.*ping, private, mail/],
])("beside ada, %s is refused", (bob, fault) => {
  const config = `people:\n  ada: {emails: ada@example.org, irc: ada}\n  bob: ${bob}\n${SERVERS}`;
  expect(faults(config)).toEqual([expect.stringMatching(fault)]);
});

test("triage has defaults and bounds", () => {
  const triage = (keys: string) => `triage: {${keys}}\n${SERVERS}`;
  expect(load(SERVERS).triage).toEqual({
    readsLogs: true,
    waitMs: 2000,
    maxSuspects: 5,
    infrastructure: [],
    flakyForMs: 1_209_600_000,
  });
  expect(load(triage("read_logs: no, wait: 0, maxSuspects: 0, flakyFor: 1h")).triage).toEqual({
    readsLogs: false,
    waitMs: 0,
    maxSuspects: 0,
    infrastructure: [],
    flakyForMs: 3_600_000,
  });
  for (const key of ["wait: 2m", "maxSuspects: 101", "flakyFor: 14"])
    expect(faults(triage(key))).toEqual([expect.stringContaining(`triage.${key.split(":")[0]} `)]);
});

test.each([
  ['"0 9 * * 1-5"', { cron: "0 9 * * 1-5", timeZone: "UTC" }],
  ['{cron: "0 9 * * *", time_zone: europe/berlin}', { cron: "0 9 * * *", timeZone: "Europe/Berlin" }],
  ["off", false],
])("digest: %s", (typed, digest) => {
  expect(network(`digest: ${typed}`).channels[0]?.audience.digest).toEqual(digest);
});

test.each([
  ["daily", /is not a schedule. Write five cron fields/],
  ['"0 9 30 2 *"', /never falls due|is not a schedule/],
  ['{cron: "0 9 * * *", timeZone: Europe/Berln}', /is not a time zone. Did you mean Europe\/Berlin\?/],
  ["{timeZone: UTC}", /digest.cron is missing/],
])("digest: %s is refused", (typed, fault) => {
  expect(faults(withNetwork(`digest: ${typed}`))).toEqual([expect.stringMatching(fault)]);
});
