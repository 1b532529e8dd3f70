import { expect, test } from "vitest";
import { startOnStandIn } from "./start-chat.ts";

type Bot = Awaited<ReturnType<typeof startOnStandIn>>;

const TAGGING = { capabilities: ["account-tag"] };
const LISTED = { isListed: true };
const UNLISTED = { isListed: false };
const hinting = (hint: RegExp) => ({ isListed: false, hint: expect.stringMatching(hint) });

let spoken = 0;
async function speaker({ feed, command }: Bot, source: string, target = "#dev") {
  const text = `hello ${++spoken}`;
  feed(`${source} PRIVMSG ${target} :crier: ${text}`);
  return (await command(text)).speaker;
}

test.each([
  ["@account=ANN :Ann!a@h", "ann", LISTED],
  [":ann!a@h", "ann", hinting(/Log in to the account ann/)],
  ["@account=eve :ann!a@h", "ann", hinting(/Log in to the account ann/)],
  ["@account=ann :ann_!a@h", "ann", hinting(/Change your nick to ann/)],
  ["@account=ann :ann_!a@h", "account:Ann", LISTED],
  [":ann!a@h", "account:ann", hinting(/not logged in/)],
  ["@account=eve :eve!a@h", "ann", UNLISTED],
  [":x!a@staff/Ann", "mask:*!*@staff/a?n", LISTED],
  [":x!a@ci.example.org.evil", "mask:*!*@ci.example.org", UNLISTED],
  [":x!a@ci-example.org", "mask:*!*@ci.example.org", UNLISTED],
])("where accounts are tagged, %s against %s", async (source, person, expected) => {
  const bot = await startOnStandIn({}, TAGGING);
  expect(await (await speaker(bot, source)).isAmong(["bob", person])).toEqual(expected);
});

test("identify: nick asks for no login, but an account entry still does", async () => {
  const ann = await speaker(await startOnStandIn({ identify: "nick" }, TAGGING), ":ann!a@h");
  expect(await ann.isAmong(["ann"])).toEqual(LISTED);
  expect(await ann.isAmong(["account:ann"])).toMatchObject(UNLISTED);
});

test.each([
  ["rfc1459", true],
  ["ascii", false],
  ["unheard-of", false],
])("under casemapping %s, ann{m} is ANN[m]: %s", async (mapping, isListed) => {
  const bot = await startOnStandIn({}, { supports: [`CASEMAPPING=${mapping}`] });
  expect(await (await speaker(bot, ":ann{m}!a@h")).isAmong(["ANN[m]"])).toEqual({ isListed });
});

test.each([
  ["the speaker", [], "a h", LISTED],
  ["somebody elsewhere", [], "a other", hinting(/did not confirm/)],
  ["who took the nick after a rename", [":ann!a@h NICK eve"], "a h", hinting(/did not confirm/)],
  ["who took the nick after a quit", [":ann!a@h QUIT :Bye"], "a h", hinting(/did not confirm/)],
])("a WHOIS that describes %s", async (_, meanwhile, userAndHost, expected) => {
  const bot = await startOnStandIn({ identify: "account" });
  const answer = [`311 crier ann ${userAndHost} * :Ann`, "330 crier ann ann :is logged in as", "318 crier ann :End"];
  bot.server.answerWith(/^WHOIS/, ...meanwhile, ...answer);
  const ann = await speaker(bot, ":ann!a@h");
  expect([await ann.isAmong(["ann"]), await ann.isAmong(["account:ann"])]).toEqual([expected, expected]);
  expect(bot.sent("WHOIS")).toEqual(["WHOIS ann"]);
});

test("a WHOIS that is never answered ends in a no", async () => {
  const bot = await startOnStandIn({ identify: "account" });
  const recognition = (await speaker(bot, ":ann!a@h")).isAmong(["ann"]);
  await expect.poll(() => bot.sent("WHOIS")).toHaveLength(1);
  bot.skip(10_000);
  expect(await recognition).toEqual(hinting(/did not confirm/));
});

test("a network that stops tagging accounts is not trusted by nick", async () => {
  const bot = await startOnStandIn({}, TAGGING);
  bot.server.answerWith(/^WHOIS/, "311 crier ann a h", "318 crier ann");
  bot.feed("CAP crier DEL :account-tag");
  expect(await (await speaker(bot, ":ann!a@h")).isAmong(["ann"])).toEqual(hinting(/Log in/));
});

test("a speaker's id survives a change of nick", async () => {
  const bot = await startOnStandIn({}, TAGGING);
  const sources = [":ann!a@h", ":ann2!a@h", "@account=ann :x!a@h", "@account=ann :y!b@i"];
  const speakers = await Promise.all(sources.map((source) => speaker(bot, source)));
  expect(speakers.map(({ id }) => id)).toEqual(["a@h", "a@h", "account:ann", "account:ann"]);
  expect(speakers[3]?.identity).toBe("y!b@i (account ann)");
});

test.each([
  [["353 crier = #dev :bob @+ann!a@h"], true],
  [["353 crier = #dev :~ann"], true],
  [["353 crier = #dev :%ann"], false],
  [[":ann!a@h JOIN #dev", ":x!x@x MODE #dev +lbo 5 bob ANN"], true],
  [["353 crier = #dev :@ann", ":x!x@x MODE #dev -o+v ann ann"], false],
  [["353 crier = #dev :@bob", ":bob!a@h NICK ann"], true],
  [["353 crier = #dev :@ann", ":ann!a@h NICK bob"], false],
  [["353 crier = #dev :@ann", ":x!x@x KICK #dev ann :Out"], false],
  [["353 crier = #dev :@ann", ":ann!a@h QUIT :Bye"], false],
  [["BATCH +n netjoin a b", "@batch=n :ann!a@h JOIN #dev", "@batch=n MODE #dev +o ann", "BATCH -n"], true],
  [[":ann!a@h JOIN #dev", "BATCH +h chathistory #dev", "@batch=h MODE #dev +o ann", "BATCH -h"], false],
])("after %j, ann is an operator: %s", async (lines, isOperator) => {
  const bot = await startOnStandIn();
  bot.feed(...lines);
  expect((await speaker(bot, ":ann!a@h")).isOperator).toBe(isOperator);
  expect((await speaker(bot, ":ann!a@h", "crier")).isOperator).toBe(false);
});

test.each([
  ["auto", {}, "force", "ann", 1],
  ["auto", {}, "!", "ann", 1],
  ["nick", TAGGING, "*", "ann", 1],
  ["auto", TAGGING, "force", "ann", 0],
  ["account", {}, "force", "ann", 0],
  ["auto", {}, "status", "ann", 0],
  ["auto", {}, "force", "account:ann", 0],
] as const)("identify %s, %j, %s for %s: %i warning", async (identify, network, key, person, warnings) => {
  const authz = new Map([[key, [{ people: [person], builders: [] }]]]);
  const { server, logs } = await startOnStandIn({ identify, authz }, network);
  server.dropConnections();
  await expect.poll(() => logs(/Joined/)).toHaveLength(2);
  expect(logs(/^warn: Anybody who takes/)).toHaveLength(warnings);
});
