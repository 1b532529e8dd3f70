import { describe, expect, onTestFinished, test } from "vitest";
import { Blocked, Undeliverable } from "../../../src/chats/chat.ts";
import { checkMail } from "../../../src/chats/mail/check.ts";
import { MOST_OPEN_THREADS, Threads } from "../../../src/chats/mail/threads.ts";
import { makeCertificates } from "../../real/support/certificates.ts";
import { startCuttableLink } from "../../support/cuttable-link.ts";
import { until } from "../../support/scene.ts";
import { HELLO, LIST, mailOptions, startMail } from "./start-mail.ts";

const login = { username: "crier", password: "hunter2" };
const never = () => new Promise<undefined>(() => {});
const failureOf = (delivery: Promise<void>) => delivery.catch((error: Error) => error);

test.each([
  ["connect", "554 Go away", "chat"],
  ["sender", "530 5.7.0 Authentication required", "chat"],
  ["sender", "553 5.7.1 Not your address", "chat"],
  ["recipient", "554 5.7.1 Relay access denied", "address"],
  ["recipient", "550 relay not permitted", "address"],
  ["recipient", "554 5.7.1 <[127.0.0.1]>: Helo command rejected: Access denied", "address"],
  ["recipient", "550 5.1.0 <ci@example.org>: Sender address rejected: User unknown", "address"],
  ["recipient", "550 5.7.1 Refused by policy", "address"],
  ["recipient", "554 5.7.1 <dev@example.org>: Recipient address rejected: Access denied", "address"],
  ["recipient", "550 Administrative prohibition", "address"],
  ["data", "550 5.7.60 SMTP; Client does not have permissions to send as this sender", "address"],
  ["data", "550 5.4.5 Daily user sending limit exceeded", "address"],
  ["data", "554 5.2.2 mailbox full; STOREDRV.Submission.Exception:SubmissionQuotaExceededException", "address"],
  ["data", "554 Message rejected: Email address is not verified", "address"],
  ["data", "554 Transaction failed", "address"],
])("at %s, %j holds the %s", async (at, reply, scope) => {
  const { smtp, chat } = await startMail();
  smtp.obey((stage) => (stage === at ? reply : undefined));
  const failure = await failureOf(chat.deliver(LIST, HELLO, "1"));
  expect(failure).toBeInstanceOf(Blocked);
  expect(failure).toMatchObject({ scope, message: expect.stringContaining(reply) });
});

test.each([
  [{}, "example.org"],
  [{ clientName: "ci.example.net" }, "ci.example.net"],
])("with %j the bot greets as %s", async (keys, name) => {
  const names: string[] = [];
  const { chat } = await startMail(keys, {
    more: { onMailFrom: (_from, session, done) => done(void names.push(session.hostNameAppearsAs)) },
  });
  await chat.deliver(LIST, HELLO, "1");
  expect(names).toEqual([name]);
});

test.each([
  ["connect", "421 Too busy", "everybody"],
  ["recipient", "421 4.7.0 Closing", "everybody"],
  ["recipient", "452 4.2.2 Mailbox full", "the list"],
  ["data", "451 4.3.0 Try later", "the list"],
  ["recipient", "550 5.1.1 <sender@example.org>: User unknown in relay recipient table", "nobody"],
  ["recipient", "550 No such user", "nobody"],
  ["sender", "552 5.3.4 Too large", "nobody"],
  ["data", "554 5.7.1 Spam", "nobody"],
])("at %s, %j keeps %s waiting", async (at, reply, who) => {
  const { smtp, chat, clock } = await startMail({ to: [LIST, "qa@example.org"] });
  smtp.obey((stage) => (stage === at ? reply : undefined));
  const failure = await failureOf(chat.deliver(LIST, HELLO, "1"));
  expect(chat.trouble()).toContain(reply);
  expect(failure instanceof Undeliverable).toBe(who === "nobody");
  expect(await clock.waitedFor(chat.whenReady("qa@example.org"))).toBe(who === "everybody" ? 500 : 0);
  expect(await clock.waitedFor(chat.whenReady(LIST))).toBe(who === "the list" ? 500 : 0);

  smtp.obey();
  await chat.deliver(LIST, HELLO, "1");
  expect(chat.trouble()).toBeUndefined();
});

test("a mail that is larger than the server says it takes is given up", async () => {
  const { chat } = await startMail({}, { more: { size: 100 } });
  await expect(chat.deliver(LIST, HELLO, "1")).rejects.toThrow(Undeliverable);
  expect(chat.trouble()).toContain("takes no mail of this size");
});

test("a wrong password holds the whole chat, and a new one is used at once", async () => {
  const { smtp, chat } = await startMail({ ...login, password: "wrong", tls: "none" }, { login });
  expect(await failureOf(chat.deliver(LIST, HELLO, "1"))).toMatchObject({ scope: "chat" });
  const ready = chat.whenReady(LIST);
  expect(chat.adopt(mailOptions(smtp.port, { ...login, tls: "none" }))).toBe(true);
  await ready;
  await chat.deliver(LIST, HELLO, "1");
  expect(smtp.mails).toMatchObject([{ user: "crier" }]);
});

test("many mails that wait for a failing server make three attempts between them", async () => {
  const to = Array.from({ length: 30 }, (_, index) => `list${index}@example.org`);
  const { smtp, chat } = await startMail({ to });
  smtp.obey(() => "421 Too busy");
  const failures = await Promise.all(to.map((list) => failureOf(chat.deliver(list, HELLO, list))));
  expect(failures.filter((failure) => failure?.message.includes("421 Too busy"))).toHaveLength(30);
  expect(smtp.timesAt("connect")).toBeLessThanOrEqual(3);
});

test("a mail that is not confirmed in time is sent again under the same Message-ID", async () => {
  const { smtp, chat, clock } = await startMail();
  smtp.obey((stage) => (stage === "confirmation" ? never() : undefined));
  const failure = failureOf(chat.deliver(LIST, HELLO, "1"));
  await until(() => smtp.mails.length === 1);
  expect(await clock.waitedFor(failure)).toBe(60_000);
  expect(chat.trouble()).toContain("it took too long");

  smtp.obey();
  await clock.waitedFor(chat.whenReady(LIST));
  await chat.deliver(LIST, HELLO, "1");
  await chat.deliver(LIST, HELLO, "2");
  const [first, again, next] = smtp.mails.map(({ messageId }) => messageId);
  expect(again).toBe(first);
  expect(next).not.toBe(first);
});

test.each(["at once", "in the middle"])("a connection that is cut %s is a reason to try again", async (when) => {
  const { smtp, chat } = await startMail();
  const link = await startCuttableLink(smtp.port);
  onTestFinished(link.close);
  chat.adopt(mailOptions(link.port));
  if (when === "at once") link.refuse();
  smtp.obey((stage) => (stage === "recipient" ? void link.cut() : undefined));
  expect(await failureOf(chat.deliver(LIST, HELLO, "1"))).not.toBeInstanceOf(Undeliverable);
  expect(chat.trouble()).toMatch(/^No answer from the mail server 127.0.0.1, port \d+: the connection was cut\.$/);
});

test("stopping gives a mail two seconds to be confirmed", async () => {
  const { smtp, chat, clock } = await startMail({ to: [LIST, "qa@example.org"] });
  let confirm = () => {};
  const confirmation = new Promise<undefined>((resolve) => {
    confirm = () => resolve(undefined);
  });
  smtp.obey((stage, to) => (stage !== "confirmation" ? undefined : to === LIST ? confirmation : never()));
  const [quick, stuck] = [chat.deliver(LIST, HELLO, "1"), failureOf(chat.deliver("qa@example.org", HELLO, "2"))];
  await until(() => smtp.mails.length === 2);
  const stopped = chat.stop();
  confirm();
  await quick;
  expect(await clock.waitedFor(stopped)).toBe(2000);
  expect((await stuck)?.message).toContain("the bot is stopping");
});

test("only so many threads are remembered, and the oldest go first", () => {
  const memory = new Map<string, string>();
  let now = 0;
  const threads = new Threads(memory, { now: () => now++, sleep: async () => {} });
  const story = (index: number) => ({ key: `story ${index}`, isLast: false });
  threads.noteSent(LIST, [...Array(MOST_OPEN_THREADS).keys()].map(story), "<old@x>");
  threads.noteSent(LIST, [story(-1)], "<new@x>");
  expect(memory.size).toBeLessThanOrEqual(MOST_OPEN_THREADS);
  expect(threads.referencesFor(LIST, [story(0), story(-1)])).toEqual(["<new@x>"]);
});

describe("TLS", async () => {
  const { ca, server } = await makeCertificates("IP:127.0.0.1");
  const elsewhere = await makeCertificates("DNS:elsewhere.test");

  test.each(["starttls", "implicit"])("with %s, the check logs in and sends nothing, and mail goes", async (tls) => {
    const standIn = { login, tls: { ...server, secure: tls === "implicit" } };
    const { smtp, chat, options, runtime } = await startMail({ ...login, tls, ca }, standIn);
    expect(await checkMail(options, runtime)).toMatchObject([
      { subject: "connection", state: "ok" },
      { subject: "login", state: "ok" },
    ]);
    expect(smtp.timesAt("sender")).toBe(0);
    await chat.deliver(LIST, HELLO, "1");
    expect(smtp.mails).toMatchObject([{ isSecure: true, user: "crier" }]);
  });

  test.each([
    ["is not offered", { ca }, undefined, "would not start TLS"],
    ["has an unknown authority", {}, server, "its certificate is not trusted"],
    ["is for another host", { ca: elsewhere.ca }, elsewhere.server, "its certificate is for another host name"],
    ["is expected from the start", { ca, tls: "implicit" }, server, "it does not speak as `tls` expects"],
  ])("where it %s, the password is kept back and the mail waits", async (_, keys, tls, cause) => {
    const { smtp, chat, options, runtime } = await startMail({ ...login, ...keys }, { login, tls });
    expect(await failureOf(chat.deliver(LIST, HELLO, "1"))).not.toBeInstanceOf(Undeliverable);
    expect(chat.trouble()).toContain(cause);
    expect(await checkMail(options, runtime)).toMatchObject([
      { subject: "connection", state: "fault", finding: expect.stringContaining(cause) },
    ]);
    expect(smtp.timesAt("login")).toBe(0);
  });

  test("the check tells a wrong password from a bad connection", async () => {
    const { options, runtime } = await startMail({ ...login, password: "wrong", ca }, { login, tls: server });
    expect(await checkMail(options, runtime)).toMatchObject([
      { subject: "connection", state: "ok" },
      { subject: "login", state: "fault", fix: "Check `username` and `password`." },
    ]);
  });
});
