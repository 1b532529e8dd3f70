// What every chat that takes commands must do, as the people in it see it.
import { expect, onTestFinished, test } from "vitest";
import type { CommandDriver, Where, Who } from "../support/chat-driver.ts";
import { startChatScene } from "./chat-scene.ts";

export function commandContract(start: () => Promise<CommandDriver>) {
  async function open() {
    const chat = await start();
    onTestFinished(chat.close);
    const texts = async (who: Who, where: Where) => (await chat.shown(who, where)).map(({ text }) => text);
    /** A chat may give a refusal in private. */
    const sees = (who: Who, pattern: RegExp, places: Where[] = ["room", "private"]) =>
      expect
        .poll(async () => (await Promise.all(places.map((where) => texts(who, where)))).flat())
        .toContainEqual(expect.stringMatching(pattern));
    return { chat, texts, sees };
  }

  test("it answers in its room and its members in private, and nobody and nothing else", async () => {
    const { chat, texts, sees } = await open();
    const scene = await startChatScene(chat);
    await scene.restart(() => chat.say("boss", "version"));
    await chat.sayInVain("version");
    await chat.say("boss", "version", "elsewhere");
    await chat.say("stranger", "version", "private");
    await chat.say("member", "list builders", "private");
    await sees("member", /^Builders/, ["private"]);
    await chat.say("boss", "list workers");
    await sees("boss", /Workers/, ["room"]);

    expect(await texts("boss", "room")).toHaveLength(1);
    expect(await texts("boss", "elsewhere")).toEqual([]);
    expect(await texts("stranger", "private")).toHaveLength(chat.answersStrangers ? 1 : 0);
  });

  test("authz says who gives orders, and only an operator changes what the room hears, for good", async () => {
    const { chat, sees } = await open();
    const scene = await startChatScene(chat, { authz: { force: [chat.ids.boss] } });
    await chat.say("member", "force linux");
    await sees("member", /not allowed to use force/);
    await chat.say("member", "notify on finished");
    await sees("member", /may change what this channel hears/);
    await chat.say("boss", "notify on finished");
    await sees("member", /finished/, ["room"]);
    await chat.say("boss", "force linux");
    expect((await scene.farm.nextBuild("linux")).number).toBe(1);

    await scene.restart(() => scene.farm.finish("mac", "failure"));
    await sees("member", /mac #1/, ["room"]);
  });
}
