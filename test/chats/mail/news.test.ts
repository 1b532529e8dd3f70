import { expect, test } from "vitest";
import { until } from "../../support/scene.ts";
import { LIST, mailOptions, startMailScene } from "./start-mail.ts";

test("a list is mailed a break, in text and HTML", async () => {
  const keys = { from: "Farm Crier <ci@example.org>", replyTo: LIST, subjectPrefix: "[ci]", showBlameList: true };
  const { farm, mails } = await startMailScene(keys);
  farm.run("linux", "failure", { revision: "a87b2c4".padEnd(40, "f"), author: "Ada <ada@example.org>" });
  const [mail, ...more] = await mails();
  const url = `${farm.url}#/builders/1/builds/2`;

  expect(more).toEqual([]);
  expect(mail).toMatchObject({
    sender: "ci@example.org",
    recipients: [LIST],
    from: { name: "Farm Crier", address: "ci@example.org" },
    replyTo: [{ address: LIST }],
    subject: "[ci] linux #2 broke: test failed - main a87b2c4 by Ada",
    messageId: expect.stringMatching(/^<[0-9a-f]{32}@example\.org>$/),
  });
  expect(mail?.raw).toContain("Auto-Submitted: auto-generated\r\n");
  expect(mail?.text).toMatch(`linux #2 broke\n${url}\n\nBranch: main\nCommit: a87b2c4\n`);
  expect(mail?.html).toContain(`<a href="${url}">`);
  expect(mail?.html).toContain("<code>a87b2c4</code> by Ada");
});

test("each list hears what it asked for", async () => {
  const to = [LIST, { address: "All@example.org", notifyEvents: ["finished"], builders: ["mac"] }];
  const { farm, subjects } = await startMailScene({ to });
  await farm.finish("linux", "failure");
  await farm.finish("mac", "success");
  expect(await subjects()).toEqual(["linux #2 broke"]);
  expect(await subjects("All@example.org")).toEqual(["mac #2 completed successfully"]);
});

test("all that follows a break is threaded under it, across a restart, and the next break starts anew", async () => {
  const { farm, mails, restart, database } = await startMailScene({ notifyEvents: ["failure", "recovery"] });
  await farm.finish("linux", "failure", "failure");
  await mails();
  await restart(() => farm.finish("linux", "success", "failure", "success"));
  const all = await mails();
  const [first, , , second] = all.map(({ messageId }) => messageId);
  expect(all.map(({ inReplyTo }) => inReplyTo)).toEqual([undefined, first, first, undefined, second]);
  expect(all.map(({ references }) => references)).toEqual([undefined, first, first, undefined, second]);
  expect(database.value("SELECT count(*) FROM chat_notes")).toBe(0);
});

test("each list's recovery answers the mail that this list got", async () => {
  const late = { address: "late@example.org", notifyEvents: ["recovery"] };
  const { farm, mails } = await startMailScene({ to: [LIST, "qa@example.org", late] });
  await farm.finish("linux", "failure", "success");
  for (const list of [LIST, "qa@example.org"]) {
    const [problem, recovery] = await mails(list);
    expect(recovery?.inReplyTo).toBe(problem?.messageId ?? "a problem");
  }
  expect((await mails(late.address)).map(({ inReplyTo }) => inReplyTo)).toEqual([undefined]);
});

test("a merged break is answered by each recovery, and a merged recovery refers to each break", async () => {
  const scene = { config: { mergeWindow: 60 }, farm: { builders: ["a", "b", "c"] } };
  const { farm, smtp, clock, takenIn, mails } = await startMailScene({}, scene);
  for (const [result, first, ...rest] of [
    ["failure", "a", "b", "c"],
    ["success", "c", "b", "a"],
  ] as const) {
    const before = smtp.mails.length;
    farm.run(first, result);
    await until(() => smtp.mails.length > before);
    for (const builder of rest) farm.run(builder, result);
    await takenIn();
    clock.skip(60);
    await mails();
  }
  const [brokeA, brokeMore, recoveredC, recoveredMore] = smtp.mails;
  expect(brokeMore?.text).toMatch(/^2 more builders broke\n.*\n\nb #2 http.*\nc #2 http/);
  expect(recoveredC?.references).toBe(brokeMore?.messageId);
  expect(recoveredMore?.references).toBe(`${brokeA?.messageId} ${brokeMore?.messageId}`);
  expect(recoveredMore?.inReplyTo).toBe(brokeMore?.messageId);
});

test("a mail that was put off arrives later, and keeps no other list waiting", async () => {
  const { farm, smtp, subjects } = await startMailScene({ to: [LIST, "qa@example.org"] });
  smtp.obey((stage, address) => (stage === "recipient" && address === LIST ? "451 4.7.1 Greylisted" : undefined));
  await farm.finish("linux", "failure", "success");
  await until(() => smtp.mailsTo("qa@example.org").length === 2);
  smtp.obey();
  expect(await subjects()).toEqual(["linux #2 broke", "linux #3 recovered"]);
});

test("a refusal for good is logged once with its cause, and blocks nothing", async () => {
  const { farm, smtp, logged, mails, subjects } = await startMailScene();
  let queueId = 0;
  smtp.obey((stage) => (stage === "recipient" ? `550 5.1.1 No such user, id ${++queueId}` : undefined));
  await farm.finish("linux", "failure", "success");
  await mails();
  smtp.obey();
  await farm.finish("linux", "failure");
  expect(await subjects()).toEqual(["linux #4 broke"]);
  expect(logged.filter((line) => /^(error|warn)/.test(line))).toEqual([
    expect.stringContaining("550 5.1.1 No such user"),
  ]);
});

test("news waits for a login to work, and the password is never logged", async () => {
  const login = { username: "crier", password: "hunter2-hunter2" };
  const { farm, smtp, clock, logged, subjects } = await startMailScene({ ...login, tls: "none" }, {}, { login });
  const echo = Buffer.from(`\0crier\0${login.password}`).toString("base64");
  smtp.obey((stage) => (stage === "login" ? `535 5.7.8 Bad: ${login.password} ${echo}` : undefined));
  await farm.finish("linux", "failure");
  // A refused login is tried again only rarely.
  const skipUntil = (holds) => until(() => holds() || void clock.skip(1));
  await skipUntil(() => smtp.timesAt("login") >= 2);
  smtp.obey();
  await skipUntil(() => smtp.mails.length > 0);
  expect(await subjects()).toEqual(["linux #2 broke"]);
  const complaints = logged.filter((line) => /^(error|warn)/.test(line));
  expect(complaints).toEqual([expect.stringContaining("refused the login (535 5.7.8). Check `username`")]);
  expect(logged.join()).not.toMatch(new RegExp(`hunter2|${echo}`));
});

test("an event that is taken out of the config is no longer mailed", async () => {
  const { farm, smtp, settings, restart, subjects } = await startMailScene({ notifyEvents: ["finished"] });
  await restart(() =>
    Object.assign(settings.chats[0] ?? {}, { options: mailOptions(smtp.port, { notifyEvents: ["problem"] }) }),
  );
  await farm.finish("linux", "success", "failure");
  expect(await subjects()).toEqual(["linux #3 broke"]);
});
