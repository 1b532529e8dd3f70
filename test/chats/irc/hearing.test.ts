import { expect, test } from "vitest";
import { startIrcStandIn } from "../../support/irc-stand-in.ts";
import { channel, forThisTest, saying, startChat, startOnStandIn, userIn } from "./start-chat.ts";

const ANN = ":ann!a@home";

test.each([
  ["#dev :crier: status", { address: "#dev", isPrivate: false, mayBeForOthers: false }],
  ["#DEV :CRIER,status ", { address: "#dev", isPrivate: false, mayBeForOthers: false }],
  ["#dev :\x02crier\x02: \x0304status", { address: "#dev", mayBeForOthers: false }],
  ["#dev :!status", { address: "#dev", mayBeForOthers: true }],
  ["crier :status", { address: "ann", isPrivate: true, mayBeForOthers: false }],
  ["crier :!status", { address: "ann", mayBeForOthers: false }],
  ["crier :crier: status", { address: "ann" }],
])("PRIVMSG %j is a command", async (rest, expected) => {
  const { feed, command } = await startOnStandIn({ prefix: "!" });
  feed(`:Ann!a@home PRIVMSG ${rest}`);
  expect(await command("status")).toMatchObject({ ...expected, speaker: { name: "Ann" } });
});

test.each([
  ["talk about the bot", [`${ANN} PRIVMSG #dev :crier is quiet`, `${ANN} PRIVMSG #dev :crier2: status`]],
  ["a notice", [`${ANN} NOTICE #dev :crier: status`, `${ANN} NOTICE crier :status`]],
  ["CTCP", [`${ANN} PRIVMSG crier :\x01VERSION\x01`, `${ANN} PRIVMSG crier :\x01ACTION status`]],
  ["its own echo", [":crier!b@h PRIVMSG #dev :crier: status"]],
  ["a bot", [`@bot ${ANN} PRIVMSG #dev :crier: status`, `@draft/bot ${ANN} PRIVMSG crier :status`]],
  ["a server or a bouncer", [":irc.test PRIVMSG crier :status", ":*status!z@znc.in PRIVMSG crier :status"]],
  ["a channel that it was forced into", [":crier!b@h JOIN #trap", `${ANN} PRIVMSG #trap :crier: status`]],
  ["playback", [":irc.test BATCH +p znc.in/playback", `@batch=p ${ANN} PRIVMSG crier :status`, ":irc.test BATCH -p"]],
  ["a message with an old time", [`@time=2001-01-01T00:00:00.000Z ${ANN} PRIVMSG #dev :crier: status`]],
  ["malformed lines", ["PRIVMSG", `${ANN} PRIVMSG`, "CAP", ":", "@", "", `${ANN} MODE`, `${ANN} KICK`, "353"]],
])("%s gets no reaction", async (_, lines) => {
  const { feed, command, obeyed, sent, tell } = await startOnStandIn();
  feed(...lines, `${ANN} PRIVMSG #dev :crier: last`);
  await command("last");
  await tell("#dev", "still here");
  expect(obeyed()).toEqual(["last"]);
  expect(sent("NOTICE")).toEqual([]);
});

test.each([2001, 2201])("history is judged by the server's clock, which says %i", async (year) => {
  const at = (minute: number) => `@time=${year}-01-01T00:0${minute}:00.000Z`;
  const server = await forThisTest(startIrcStandIn());
  server.intercept(({ command, params }, client) => {
    if (command === "PING") client.send(`${at(2)} :irc.test PONG irc.test ${params[0]}`);
    if (command === "JOIN") client.send(`${at(4)} :crier!b@h JOIN #dev`);
    return command === "PING" || command === "JOIN";
  });
  const { chat, command, obeyed } = startChat({ port: server.port });
  await chat.whenReady("#dev");
  server.sendTo(
    "crier",
    `${at(1)} ${ANN} PRIVMSG crier :before connecting`,
    `${at(3)} ${ANN} PRIVMSG #dev :crier: before joining`,
    `${at(3)} ${ANN} PRIVMSG crier :private`,
    `${at(5)} ${ANN} PRIVMSG #dev :crier: public`,
  );
  await command("public");
  expect(obeyed()).toEqual(["private", "public"]);
});

test.each([
  ["b,k,l,mnt", ["early", "late"]],
  ["b,k,Hl,mnt", ["late"]],
])("with channel modes %s, what comes with the join is read as %j", async (modes, expected) => {
  const server = await forThisTest(startIrcStandIn({ supports: [`CHANMODES=${modes}`] }));
  server.answerWith(/^JOIN/, ":crier!b@h JOIN #dev", `${ANN} PRIVMSG #dev :crier: early`);
  const { chat, command, obeyed } = startChat({ port: server.port });
  await chat.whenReady("#dev");
  server.sendTo("crier", `${ANN} PRIVMSG #dev :crier: late`);
  await command("late");
  expect(obeyed()).toEqual(expected);
});

test("text that is not UTF-8 is read as Latin-1", async () => {
  const { server, command } = await startOnStandIn();
  server.intercept((_, client) => client.socket.write(`${ANN} PRIVMSG crier :café\r\n`, "latin1"));
  server.sendTo("crier", "PING x");
  expect((await command("café")).address).toBe("ann");
});

test("noticeOnChannel changes answers in channels only", async () => {
  const { feed, command, server, sent } = await startOnStandIn({ noticeOnChannel: true });
  const ann = await userIn([], { port: server.port, nick: "ann" });
  feed(`${ANN} PRIVMSG #dev :crier: one`, `${ANN} PRIVMSG crier :two`);
  (await command("one")).reply(saying("first"));
  (await command("two")).reply(saying("second"));
  await ann.waitFor(/second/);
  expect([...sent("NOTICE"), ...sent("PRIVMSG")]).toEqual(["NOTICE #dev :first", "PRIVMSG ann :second"]);
});

test("no line of one bot is a command to another", async () => {
  const first = await startOnStandIn({ prefix: "+" });
  const second = startChat({ port: first.server.port, nick: "other", prefix: "!" });
  await second.tell("#dev", "crier: hello", "!hello", "linux: idle");
  await first.tell("#dev", "Other, hello", "!hello", "+hello");
  const ann = await userIn(["#dev"], { port: first.server.port, nick: "ann" });
  ann.say("#dev", "crier: done");
  ann.say("#dev", "other: done");
  await Promise.all([first.command("done"), second.command("done")]);
  expect([first.obeyed(), second.obeyed()]).toEqual([["done"], ["done"]]);
  expect(first.server.heard("#dev")).toEqual(expect.arrayContaining(["linux: idle", "\u200b+hello"]));
});

test("a place keeps its address however the server spells it", async () => {
  const options = { channels: [channel("#dev"), channel("#A[1]")], pmToNicks: ["Bob[m]"] };
  const { chat, feed, command } = await startOnStandIn(options);
  await chat.whenReady("#a[1]");
  feed(`${ANN} PRIVMSG #a{1} :crier: one`, ":BOB{M}!b@h PRIVMSG crier :two");
  expect([(await command("one")).address, (await command("two")).address]).toEqual(["#a[1]", "bob[m]"]);
  expect(chat.standingAddresses()).toEqual(["#dev", "#a[1]", "bob[m]"]);
});
