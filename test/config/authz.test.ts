import { expect, test } from "vitest";
import { faults, network, withNetwork } from "./support.ts";

const under = (entries: string) => `authz:\n${entries.replaceAll(/^/gm, "  ")}`;
const rules = (keys: string) => Object.fromEntries(network(keys).authz);
const only = (...people: string[]) => [{ people, builders: [] }];
const everybody = [{ people: true, builders: [] }];

test("takes true, false, a person and a list, for commands and for their kinds", () => {
  expect(rules(under(`version: True\n"": [alice, account:bob]\n"!": mask:*!*@host\n"*": false\nstop: []`))).toEqual({
    version: everybody,
    "": only("alice", "account:bob"),
    "!": only("mask:*!*@host"),
    "*": [],
    stop: [],
  });
});

test.each(["force, stop", "Force,STOP", "[force, stop]", "('force', 'stop')", "force, stop,", "force, dance, stop"])(
  "the key %s names force and stop, and nothing else",
  (key) => {
    expect(rules(under(`${key}: alice`))).toEqual({ force: only("alice"), stop: only("alice") });
  },
);

test("a list as a key may hold the kinds", () => {
  expect(rules(under('["", "!"]: alice'))).toEqual({ "": only("alice"), "!": only("alice") });
});

test("a grant is limited to builders, alone or in a list", () => {
  const entries = "stop: {people: true, builders: try-*}\nforce: [alice, {people: [bob], builders: [docs]}, carol]";
  expect(rules(under(entries))).toEqual({
    stop: [{ people: true, builders: ["try-*"] }],
    force: [...only("alice", "carol"), { people: ["bob"], builders: ["docs"] }],
  });
});

test("allowForce and allowShutdown open their commands to everybody", () => {
  expect(rules("allowForce: true")).toEqual({ force: everybody, stop: everybody });
  expect(rules("allowShutdown: true\nallowForce: false")).toEqual({ shutdown: everybody });
  expect(rules("")).toEqual({});
});

test.each([
  [under("forse: true"), 'names the unknown command "forse". Did you mean force?'],
  [under("force: true\nstop, Force: false"), 'names "force" a second time'],
  [under("force:"), "irc.net.authz.force has no value"],
  [under("force: None"), "irc.net.authz.force has no value"],
  [under('force: ""'), "is empty"],
  [under("force: [true]"), "is not a person"],
  [under('force: "*"'), "is not a person"],
  [under("force: alice bob"), "is not one person"],
  [under("force: {builders: [a]}"), "people is missing"],
  [under("force: {people: alice, builders: }"), "builders is missing"],
  [under("force: {people: alice, builders: []}"), "builders is empty"],
  [under('",": true'), "names no command"],
  ["authz: {force, stop: [alice]}", "quote text with a comma"],
  ["authz: [alice]", "must be a mapping from commands to people"],
  ["authz: {}\nallowShutdown: false", "allowShutdown is an older form of authz"],
])("%j is refused", (keys, cause) => {
  expect(faults(withNetwork(keys))).toEqual([expect.stringContaining(cause)]);
});
