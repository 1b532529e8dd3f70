import { beforeAll, describe, expect, test } from "vitest";
import { connectIrcUser } from "../support/irc-user.ts";
import { conversation } from "./support/conversation.ts";
import { startNgircd } from "./support/irc-servers.ts";
import { launchScene, shared, sharedScene, sharedStage, startScene } from "./support/scene.ts";

const COLOUR = "\u0003";
const stage = sharedStage({
  version: "4.3",
  builders: [
    ...["plain", "untagged", "flaky", "portable", "picked"],
    ...["tagged", "noticed", "blamed", "revised", "excluded"].map((name) => ({ name, tags: ["release"] })),
  ],
});
const { farm, alice } = stage;

test("by default a channel gets coloured messages with a build number and no names", async () => {
  const scene = await startScene(stage, { network: { notify_events: ["problem"] } });
  await farm.finish("plain", "success", "failure");
  const { command, raw, text } = await scene.next();
  expect(command).toBe("PRIVMSG");
  expect(raw).toContain(COLOUR);
  expect(text).toMatch(/^plain #2 broke: make test failed · main [0-9a-f]{7} · http\S+$/);
});

test("a lane that flaps is called so once, and is quiet until it settles", async () => {
  const scene = await startScene(stage, {
    top: { flapping: { flips: 3, within: 5, settleAfter: 2 } },
    network: { notify_events: ["problem", "recovery"] },
  });
  await farm.finish("flaky", "success", "failure", "success", "failure", "success", "failure", "success", "success");
  await scene.hears("flaky #2 broke", "flaky #3 recovered", "flaky #4 is flapping", "flaky #8 has settled");
});

test("a channel's own keys replace the network's", async () => {
  const notifyEvents = ["finished"];
  const channels = [
    { channel: "#releases", notifyEvents, branches: ["release/*"] },
    { channel: "#pulls", notifyEvents, tryBuilds: true, builders: ["pick*"] },
    { channel: "#others", notifyEvents, excludeTags: ["release"] },
  ];
  for (const { channel } of channels) await alice.join(channel);
  const { nick } = await launchScene(stage, { network: { notifyEvents: ["started"], channels } });
  await alice.waitFor(new RegExp(`^:${nick}!\\S+ JOIN :?#others`));
  const [releases, pulls, others] = channels.map(({ channel }) => conversation(alice, nick, channel));

  await farm.finish("excluded", "success");
  for (const branch of ["refs/pull/7/merge", "main", "release/2"])
    await (await farm.start("picked", { branch })).end("success");
  await releases?.hears("picked #3 completed");
  await pulls?.hears("picked #1 completed", "picked #2 completed", "picked #3 completed");
  await others?.hears("picked #2 completed", "picked #3 completed");
});

describe("with the options of Buildbot's reporter", () => {
  const scene = sharedScene(stage, {
    network: {
      notify_events: ["problem"],
      tags: ["release"],
      pm_to_nicks: ["alice"],
      noticeOnChannel: true,
      showBlameList: true,
      useRevisions: true,
      useColors: false,
    },
  });

  test("tags limit both news and answers", async () => {
    await farm.finish("untagged", "success", "failure");
    await farm.finish("tagged", "success", "failure");
    await scene.hears(/^tagged .* broke/);
    await scene.asks("list builders", "Builders (5): blamed, excluded, noticed, revised, tagged");
    await scene.asks("status untagged", 'Builder "untagged" is not followed here.');
  });

  test("the channel gets notices and pm_to_nicks get messages, without colours", async () => {
    const inPrivate = conversation(alice, scene.nick);
    await farm.finish("noticed", "success", "failure");
    const [inChannel, direct] = [await scene.next(), await inPrivate.next()];
    expect(inChannel).toMatchObject({ command: "NOTICE", text: expect.stringMatching(/^noticed .* broke/) });
    expect(direct).toMatchObject({ command: "PRIVMSG", text: inChannel.text });
    expect(inChannel.raw).not.toContain(COLOUR);

    scene.say("nonsense");
    expect(await scene.next()).toMatchObject({ command: "NOTICE", text: expect.stringMatching(/^No command/) });
  });

  test("showBlameList names the authors since the last good build", async () => {
    await (await farm.start("blamed", { author: "Innocent <i@example.org>" })).end("success");
    await farm.push({ author: "Grace <grace@example.org>" });
    await (await farm.start("blamed", { author: "Ada <ada@example.org>" })).end("failure");
    await scene.hears(/^blamed .* broke.* by (Ada, Grace|Grace, Ada)\) · http/);
  });

  test("useRevisions puts short revisions in place of the number", async () => {
    await farm.finish("revised", "success");
    await (await farm.start("revised", { revision: "a87b2c4".padEnd(40, "0") })).end("failure");
    await scene.hears("revised [a87b2c4] broke");
  });
});

describe("on ngIRCd, which has no accounts and no echo", () => {
  const irc = shared(() => startNgircd());
  const alice = shared(() => connectIrcUser({ port: irc.port, nick: "alice" }));
  beforeAll(() => farm.finish("portable", "success"));
  const scene = sharedScene(
    { farm, irc, alice },
    { network: { notify_events: ["problem", "recovery"], authz: { force: "alice" } } },
  );

  test("news and answers come", async () => {
    await farm.finish("portable", "failure", "success");
    await scene.hears("portable #2 broke", "portable #3 recovered");
    await scene.asks("status portable", "portable is idle");
  });

  test("a listed nick may force and others may not, of which the log warns", async () => {
    await (await scene.enter({ nick: "bob" })).inPrivate.asks("force portable", "You are not allowed");
    await scene.asks("force portable check", "Forced portable");
    await (await farm.nextBuild("portable")).end("success");
    await scene.upTo(/^portable #\d completed successfully.* for alice/);
    expect(scene.log()).toMatch(/"level":"warn".*nick/);
  });
});
