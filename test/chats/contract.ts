// What every chat that is built on a transport must do, as the people in it see it.
import { expect, onTestFinished, test } from "vitest";
import { code, line, link, mention, named } from "../../src/model/message.ts";
import type { Post } from "../../src/model/post.ts";
import type { ChatDriver } from "../support/chat-driver.ts";
import { complaints, launch, seen, startChatAlone, startChatScene } from "./chat-scene.ts";
import { commandContract } from "./command-contract.ts";

const URL = "https://ci.example.org/builds/1";

export function chatContract(start: () => Promise<ChatDriver>) {
  async function open() {
    const chat = await start();
    onTestFinished(chat.close);
    return chat;
  }

  commandContract(start);

  test("a break is told with its link, alerts only its author, and reaches them in private too", async () => {
    const chat = await open();
    const ada = { emails: ["ada@example.org"], [chat.section]: chat.ids.member, notify: ["ping", "private"] };
    const bob = { emails: ["bob@example.org"], [chat.section]: chat.ids.boss };
    const { farm, logged } = await startChatScene(chat, { notifyEvents: ["problem"] }, { people: { ada, bob } });
    await farm.finish("linux", "success", "failure");

    expect((await seen(chat, /^❌ linux #2 broke/)).links).toContainEqual(expect.stringContaining(farm.url));
    await expect.poll(async () => (await chat.shown()).flatMap(({ alerted }) => alerted)).toEqual([chat.ids.member]);
    await seen(chat, /linux #2/, "member", "private");
    expect(complaints(logged)).toEqual([]);
  });

  test("an incident is one message that shows how it stands, with its end beneath it", async () => {
    const chat = await open();
    const ada = { emails: ["ada@example.org"], [chat.section]: chat.ids.member };
    const scene = await startChatScene(chat, { notifyEvents: ["incident"] }, { people: { ada } });
    await scene.farm.finish("linux", "success", "failure");
    const { id } = await seen(chat, /^❌ i1/);
    await chat.say("boss", "claim i1 on it");
    await expect.poll(async () => (await chat.shown()).find((one) => one.id === id)?.text).toContain("on it");
    await scene.restart();
    await scene.farm.finish("linux", "success");

    expect((await seen(chat, /^✅ i1/)).id).toBe(id);
    expect((await seen(chat, /^i1 closed/)).under).toBe(id);
    expect(complaints(scene.logged)).toEqual([]);
  });

  test("a confirmation outlives a restart", async () => {
    const chat = await open();
    const scene = await startChatScene(chat, { authz: { shutdown: [chat.ids.boss] } });
    await chat.say("boss", "shutdown now");
    await seen(chat, /Shut it down\?/, "boss");
    await scene.restart();
    await chat.confirm("boss");
    await expect.poll(() => scene.logged.join("\n")).toMatch(/shutdown action=\\"now\\"/);
  });

  test("a watched build is one message, edited across a restart", async () => {
    const chat = await open();
    const scene = await startChatScene(chat);
    const build = await scene.farm.start("linux");
    await chat.say("member", "watch linux");
    const { id } = await seen(chat, /linux #1/);
    await scene.restart();
    await build.end("success");

    expect((await seen(chat, /^✅ linux #1/)).id).toBe(id);
    expect(await chat.shown()).toHaveLength(1);
  });

  test("whoever the result of a watched build calls is alerted beneath it, once", async () => {
    const chat = await open();
    const { deliver } = startChatAlone(chat);
    const [watcher, suspect] = [mention("bob", chat.ids.boss), mention("ada", chat.ids.member)];
    await deliver({ lines: [line`${watcher}: started`], live: { key: "build", isLast: false } });
    const result = { lines: [line`${watcher}: failed, cc ${suspect}`], live: { key: "build", isLast: true } };
    await deliver(result, "result");
    await deliver(result, "result");

    const { id } = await seen(chat, /failed/);
    await expect.poll(chat.shown).toMatchObject([{ id }, { under: id, alerted: [chat.ids.member] }]);
  });

  test("a topic is one overview with its news beneath it, across a restart and a deletion", async () => {
    const chat = await open();
    const { deliver, restart } = startChatAlone(chat);
    const [ada, bob] = [mention("ada", chat.ids.member), mention("bob", chat.ids.boss)];
    const post = (overview: string, lines: Post["lines"], isLast = false): Post => ({
      lines,
      topic: { key: "i7", isLast, overview: { lines: [line`${overview} by ${bob}`] } },
    });
    for (const _attempt of [1, 2]) await deliver(post("1 builder", [line`opened, cc ${ada}`]), "first");
    const first = await seen(chat, /^1 builder/);
    expect(first.alerted).toEqual([chat.ids.member]);

    await restart();
    await deliver(post("2 builders", []));
    await deliver(post("5 builders", [line`spread, cc ${bob}`]));
    await expect.poll(chat.shown).toMatchObject([
      { id: first.id, text: "5 builders by bob" },
      { under: first.id, alerted: [chat.ids.boss] },
    ]);

    await chat.remove(first.id);
    await deliver(post("fixed", [["closed"]], true));
    await deliver(post("another", [["opened"]]));
    const anew = await seen(chat, /^fixed/);
    await expect
      .poll(async () => (await chat.shown()).slice(-3))
      .toMatchObject([
        { id: anew.id, alerted: [] },
        { text: "closed", under: anew.id },
        { text: "another by bob", under: undefined },
      ]);
  });

  test("text from builds stays text, and what is too long keeps its link and its mention", async () => {
    const chat = await open();
    const { deliver } = startChatAlone(chat);
    const hostile = `@room @everyone <!channel> <@${chat.ids.boss}> <b>*x*</b> [a](https://evil.test) &amp; /force`;
    await deliver({ lines: [line`${hostile} ${named(hostile)} ${code(hostile)} @${named("ro")}om`] });
    await deliver({ lines: [line`long ${'<"é😀&'.repeat(20_000)} ${mention("ada", chat.ids.member)} ${link(URL)}`] });

    expect(await seen(chat, /^long .*…/)).toMatchObject({ links: [URL], alerted: [chat.ids.member] });
    const [shown] = await chat.shown();
    expect(shown).toMatchObject({ links: [], alerted: [] });
    expect(shown?.text.replaceAll("\u200b", "")).toBe(`${hostile} ${hostile} ${hostile} @room`);
  });

  test("a lost room is trouble that doctor finds too, and news goes there once the bot is back", async () => {
    const chat = await open();
    const { deliver, trouble, check, restart, logged } = startChatAlone(chat);
    await deliver({ lines: [["first"]] });
    expect([trouble(), ...(await check()).filter(({ state }) => state !== "ok")]).toEqual([undefined]);

    await chat.expelBot();
    await restart();
    await expect.poll(trouble).toMatch(/cannot write to 1 place/);
    expect((await check()).at(-1)).toMatchObject({ fix: expect.stringMatching(/add|invite/i) });
    const delivering = deliver({ lines: [["second"]] });
    await chat.readmitBot();
    await delivering;
    await seen(chat, /second/);
    expect(trouble()).toBeUndefined();
    expect(complaints(logged).filter((one) => one.includes("its news waits"))).toHaveLength(1);
  });

  test("a refused login is one line with its fix, and the news goes out after a reload has mended it", async () => {
    const chat = await open();
    const entry = { notifyEvents: ["finished"] };
    const { farm, logged, reload } = await launch(chat, { ...entry, ...chat.badLogin });
    await farm.finish("linux", "failure");
    await expect
      .poll(() => complaints(logged))
      .toEqual([expect.stringMatching(/^error: Cannot connect.*(token|password)/i)]);
    expect(await startChatAlone(chat, chat.badLogin).check()).toContainEqual(
      expect.objectContaining({ state: "fault" }),
    );

    await reload(entry);
    await seen(chat, /linux #1/);
    expect(complaints(logged).slice(1)).toEqual([]);
  });
}
