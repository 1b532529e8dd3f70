import { describe, expect, test } from "vitest";
import { line, mention, person } from "../../../src/model/message.ts";
import { saying, startOnStandIn, userIn } from "./start-chat.ts";

test("a listed name highlights nobody in the channel, and a mention is the nick itself", async () => {
  const { chat, server } = await startOnStandIn();
  const ada = await userIn(["#dev"], { port: server.port, nick: "ada" });
  const lines = [line`by ${person("Ada Okafor")}, ${person("Bo")}, cc ${mention("Ada Okafor", "ada")}`];
  // The echo of this line follows the join.
  await chat.deliver("#dev", saying("hello"), "1");
  await chat.deliver("#dev", { lines }, "2");
  expect((await ada.waitFor(/ cc /)).params[1]).toBe("by A\u2060da Okafor, Bo, cc ada");
});

describe.each([true, false])("with echo-message %s", (echoMessage) => {
  test("a refusal fails the delivery to its target and no other", async () => {
    const { tell, server } = await startOnStandIn({}, { echoMessage });
    const outcomes = await Promise.allSettled([tell("#dev", "one"), tell("nobody", "two"), tell("#dev", "three")]);
    expect(outcomes).toMatchObject([
      { status: "fulfilled" },
      { reason: { message: "Could not write to nobody: No such nick" } },
      { status: "fulfilled" },
    ]);
    expect(server.heard("#dev")).toEqual(["one", "three"]);
  });

  test("a line that is never confirmed fails in the end", async () => {
    const { tell, server, sent, skip } = await startOnStandIn({}, { echoMessage });
    server.intercept(() => true);
    const delivery = tell("#dev", "one");
    await expect.poll(() => sent("PRIVMSG")).toHaveLength(1);
    skip(600_000);
    await expect(delivery).rejects.toThrow(/not confirmed/);
  });

  test("a disconnect fails what is in flight and what waits", async () => {
    const { tell, server, sent, skip } = await startOnStandIn({ lineDelayMs: 60_000, burstLines: 5 }, { echoMessage });
    skip(240_000);
    server.intercept(() => true);
    const outcomes = Promise.allSettled([..."12345678"].map((text) => tell("#dev", text)));
    await expect.poll(() => sent("PRIVMSG")).not.toEqual([]);
    server.dropConnections();
    expect(await outcomes).toMatchObject(Array(8).fill({ reason: { message: expect.stringMatching(/was lost/) } }));
    expect(sent("PRIVMSG").length).toBeLessThan(8);
  });

  test("a message that has begun is finished and confirmed during a stop", async () => {
    const { chat, stop, server, sent } = await startOnStandIn({}, { echoMessage });
    const delivery = chat.deliver("#dev", saying("one", "two"), "a");
    const stopped = stop();
    await expect(chat.deliver("#dev", saying("late"), "b")).rejects.toThrow(/stopping/);
    await Promise.all([delivery, stopped]);
    expect(server.heard("#dev")).toEqual(["one", "two"]);
    expect(sent("QUIT")).toHaveLength(1);
  });
});

test("a stop ends even if the server has gone silent, and frees those who wait", async () => {
  const { chat, stop, server, feed, untilLogged } = await startOnStandIn();
  server.intercept(() => true);
  const delivery = expect(chat.deliver("#dev", saying("one"), "a")).rejects.toThrow(/was lost/);
  feed(":op!o@h KICK #dev crier :Out");
  await untilLogged(/kicked/);
  await Promise.all([chat.whenReady("#dev"), stop(), delivery]);
});

test("the wait for a turn does not count against the confirmation", async () => {
  const { tell, server, skip } = await startOnStandIn({ lineDelayMs: 20_000, pingTimeoutMs: 200_000 });
  const texts = Array.from({ length: 30 }, (_, index) => `line ${index}`);
  const deliveries = Promise.all(texts.map((text) => tell("#dev", text)));
  await expect
    .poll(() => {
      skip(20_000);
      return server.heard("#dev");
    })
    .toEqual(texts);
  await deliveries;
});

test.each(["one tw", "one ****", "one two  "])("an echo altered to %j still confirms", async (echo) => {
  const { tell, server } = await startOnStandIn();
  server.answerWith(/^PRIVMSG/, `:crier!b@h PRIVMSG #dev :${echo}`);
  await expect(tell("#dev", "one two")).resolves.toBeUndefined();
});

test("a line that the server drops in silence is not confirmed by the next one's echo", async () => {
  const { tell, server } = await startOnStandIn();
  server.intercept(({ text }) => text === "spam");
  const outcomes = await Promise.allSettled([tell("#dev", "spam"), tell("#dev", "ham")]);
  expect(outcomes.map(({ status }) => status)).toEqual(["rejected", "fulfilled"]);
});

test("the echo of a reply does not confirm an announcement", async () => {
  const { chat, server, feed, command } = await startOnStandIn();
  server.answerWith(/:news$/, "404 crier #dev :Moderated");
  feed(":ann!a@h PRIVMSG #dev :crier: hello");
  (await command("hello")).reply(saying("answer"));
  await expect(chat.deliver("#dev", saying("news"), "a")).rejects.toThrow(/Moderated/);
});

test("a retry carries on after the lines that were confirmed", async () => {
  const { tell, server } = await startOnStandIn();
  server.answerWith(/:two$/, "ERROR :Closing link");
  await expect(tell("#dev", "one", "two", "three")).rejects.toThrow(/was lost/);
  server.intercept(() => false);
  await tell("#dev", "one", "two", "three");
  expect(server.heard("#dev")).toEqual(["one", "two", "three"]);
});

test("text cannot become a command or CTCP", async () => {
  const { tell, server, sent } = await startOnStandIn();
  await tell("#dev", "\x01ACTION a\x01\r\nQUIT :b\nPART #dev\0");
  expect(server.messages("#dev").map(({ params }) => params[1])).toEqual([" ACTION a QUIT :b PART #dev"]);
  expect([...sent("QUIT"), ...sent("PART")]).toEqual([]);
});

test.each(["ann\r\nQUIT", "ann,bob", "ann :x", "$*", "", "#elsewhere"])("%j is no address", async (address) => {
  const { chat, tell, sent } = await startOnStandIn();
  expect(chat.audienceAt(address)).toBeUndefined();
  await expect(tell(address, "news")).rejects.toThrow(/neither a nick nor a channel/);
  expect(sent("PRIVMSG")).toEqual([]);
});

test("lines get shorter when the server gives the bot a longer host", async () => {
  const { tell, server, feed, command } = await startOnStandIn();
  const host = "h".repeat(60);
  feed(`396 crier ${host} :is now your displayed host`, ":ann!a@h PRIVMSG crier :seen");
  await command("seen");
  await tell("#dev", "x".repeat(600));
  const relayed = `:crier!buildcrier@${host} ${server.messages("#dev")[0]?.raw}\r\n`;
  expect(relayed.length).toBeLessThanOrEqual(512);
  expect(relayed.length).toBeGreaterThan(500);
});
