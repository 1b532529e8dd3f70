import Libsql from "libsql";
import { beforeAll, expect, test } from "vitest";
import { connectIrcUser } from "../support/irc-user.ts";
import { conversation } from "./support/conversation.ts";
import { closedAfterTest, sharedScene, sharedStage, startScene } from "./support/scene.ts";

const extensionSecret = "a-secret-for-the-extension";
const stage = sharedStage(
  { version: "4.3", extensionSecret, builders: ["linux", "docs-html", "open"] },
  { services: true },
);
const { farm, irc, alice } = stage;
const account = (name: string) => ({ name, password: `password-of-${name}` });
beforeAll(async () => {
  for (const { name, password } of ["bob", "carol", "dave", "erin"].map(account)) await irc.register(name, password);
});
const scene = sharedScene(stage, {
  network: {
    authz: {
      "force, stop": ["bob", "account:carol", { people: ["dave"], builders: ["docs-*"] }],
      cancel: ["erin"],
      "join, leave": ["mask:alice!*@127.0.0.1"],
      source: false,
    },
  },
});

function auditRows(command: string) {
  const database = new Libsql(scene.bot.database, { readonly: true });
  try {
    return database.prepare("SELECT * FROM audit WHERE command = ? ORDER BY at").all(command);
  } finally {
    database.close();
  }
}

test("harmless commands are open unless denied, and dangerous ones denied unless opened", async () => {
  await scene.asks("status linux", "linux is idle");
  for (const command of ["source", "force linux", "stop linux", "rebuild linux", "pause w1", "shutdown now"])
    await scene.asks(command, `You are not allowed to use ${command.split(" ")[0]}.`);
  expect((await farm.get("buildrequests")).buildrequests).toEqual([]);
});

test("a listed nick counts only once it is logged in, and both attempts are audited", async () => {
  const bob = await scene.enter({ nick: "bob" });
  await bob.asks("stop linux audited", "You are not allowed to use stop. Log in to the account bob first.");
  await bob.user.ask(`PRIVMSG NickServ :IDENTIFY ${account("bob").password}`, /now identified/);
  await bob.asks("stop linux audited", "Nothing to stop");

  const entry = { chat: "irc/test", address: scene.channel, speaker: expect.stringContaining("bob") };
  expect(auditRows("stop linux audited")).toMatchObject([
    { ...entry, is_allowed: 0, answer: expect.stringContaining("not allowed") },
    { ...entry, is_allowed: 1, answer: expect.stringContaining("Nothing to stop") },
  ]);
  const logged = () => scene.log().match(/^.*"stop linux audited".*$/gm) ?? [];
  await expect
    .poll(() => logged().map((line) => JSON.parse(line)))
    .toMatchObject([
      { ...entry, audit: "denied" },
      { ...entry, audit: "allowed" },
    ]);
});

test("somebody else's account does not do for a listed nick", async () => {
  const other = await scene.enter({ nick: "erin", account: account("dave") });
  await other.asks("cancel linux", "You are not allowed to use cancel.");
});

test("account: follows a person under any nick, also in private", async () => {
  const carol = await scene.enter({ nick: "carol-away", account: account("carol") });
  await carol.inPrivate.asks("force linux check", "Forced linux");
  await (await farm.nextBuild("linux")).end("success");
  await carol.inPrivate.upTo(/^linux #1 completed successfully/);
  await scene.asks("hello", "Hello, alice.");
});

test("a grant can be limited to builders", async () => {
  const dave = await scene.enter({ nick: "dave", account: account("dave") });
  await dave.asks("stop docs-html check", "Nothing to stop");
  await dave.asks("stop linux check", "You are not allowed to use stop on that, only on docs-*.");
});

test("only an operator changes what a channel hears, and anybody what they hear in private", async () => {
  const frank = await scene.enter({ nick: "frank" });
  for (const command of ["notify on problem", "mute linux", "unmute"])
    await frank.asks(command, "Only a channel operator");
  await frank.asks("notify list", "No events are told here.");
  await frank.inPrivate.asks("notify on problem", "Events told here: problem.");

  await alice.ask(`MODE ${scene.channel} +o frank`, / MODE /);
  await frank.asks("notify on worker", "Events told here: worker.");
});

test("join takes a key and keeps it out of the records, and leave leaves", async () => {
  await alice.join("#keyed");
  await alice.ask("MODE #keyed +k open-sesame", / MODE /);
  const inPrivate = conversation(alice, scene.nick);
  await inPrivate.asks("join #keyed", "Cannot join #keyed: ");
  await inPrivate.asks("join #keyed open-sesame", "Joined #keyed.");
  await conversation(alice, scene.nick, "#keyed").asks("hello", "Hello, alice.");
  await inPrivate.asks("leave #keyed", "Left #keyed.");
  await alice.waitFor(({ from, command }) => from === scene.nick && command === "PART");

  expect(auditRows("join #keyed")).toHaveLength(2);
  expect(JSON.stringify(auditRows("join #keyed")) + scene.log()).not.toContain("open-sesame");
});

test("allowForce opens force and stop to everybody, but not shutdown", async () => {
  const open = await startScene(stage, { network: { allowForce: true } });
  await open.asks("shutdown check", "You are not allowed to use shutdown.");
  await open.asks("stop open check", "Nothing to stop");
  await open.asks("force open check", "Forced open");
});

test("allowShutdown opens shutdown to everybody, but not force", async () => {
  const open = await startScene(stage, { server: { extensionSecret }, network: { allowShutdown: true } });
  await open.asks("shutdown check", "Master main is running.");
  await open.asks("force open check", "You are not allowed to use force.");
});

test("the sample in Buildbot's manual means what it means there", async () => {
  const sample = await startScene(stage, {
    network: { authz: { version: true, "": ["bob", "carol"], "force, stop": ["bob"] } },
  });
  await sample.asks("version", "I am buildcrier");
  await sample.asks("status linux", "You are not allowed to use status.");
  const carol = await sample.enter({ nick: "carol", account: account("carol") });
  await carol.asks("status linux", "linux is idle");
  await carol.asks("stop linux check", "You are not allowed to use stop.");
});

test("identify: nick trusts bare nicks, and warns of that", async () => {
  const trusting = await startScene(stage, { network: { identify: "nick", authz: { stop: "alice" } } });
  await trusting.asks("stop linux check", "Nothing to stop");
  expect(trusting.log()).toMatch(/"level":"warn".*nick/);

  const stranger = closedAfterTest(await connectIrcUser({ port: irc.port, nick: "grace" }));
  await conversation(stranger, trusting.nick).asks("stop linux check", "You are not allowed to use stop.");
});
