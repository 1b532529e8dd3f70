import { expect, test } from "vitest";
import { Recipients } from "../../../src/chats/mail/recipients.ts";
import { HELLO, LIST, mailOptions, startMail } from "./start-mail.ts";

const directoryOf = (authors?: unknown, keys = {}) => new Recipients(mailOptions(25, { authors, ...keys })).directory;
const domains = ["Example.org", "*.example.net"];

test("authors are off unless asked for, and strangers unless their domain is allowed", () => {
  expect(directoryOf()).toBeUndefined();
  expect(directoryOf("false")).toBeUndefined();
  expect(directoryOf("true")?.addressOf("ada@anywhere.test")).toBe("author:ada@anywhere.test");
  expect(directoryOf("true")?.addressOfStranger?.("ada@example.org")).toBeUndefined();
});

test("only the authors' own notifyEvents limit what they are told", () => {
  expect(directoryOf("true", { notifyEvents: ["worker"] })?.events).toBeUndefined();
  expect(directoryOf({ notifyEvents: ["problem"] })?.events).toEqual(["problem"]);
});

test.each(["ada@example.org", "Ada.L+ci@EXAMPLE.org", "o'neil@mail.example.net"])("%s may be mailed", (email) => {
  expect(directoryOf({ domains })?.addressOfStranger?.(email)).toBe(`author:${email.toLowerCase()}`);
});

test.each([
  ...["ada@evil.test", "ada@sub.example.org", "ada@example.net", "ada@notexample.net", "ada@example.org.evil.test"],
  ...["eve@evil.test,ada@example.org", "eve@evil.test@example.org", "eve@evil.test@a.example.net", "example.org"],
  ...["eve%evil.test@example.org", "evil.test!eve@example.org", '"eve@evil.test"@example.org', "|sh@example.org"],
  ...["ada@example.org\n", "x\r\nBcc: ada@example.org", "Ada <ada@example.org>", " ada@example.org", "@example.org"],
  ...["-oQ@example.org", "a..b@example.org", "ada@.example.net", "\u212aate@example.org", "", "a(b)@example.org"],
  `${"a".repeat(65)}@example.org`,
])("%j may not", (email) => {
  expect(directoryOf({ domains })?.addressOfStranger?.(email)).toBeUndefined();
});

test("one mailbox can be a list and an author, each with its own filters", async () => {
  const { smtp, chat } = await startMail({ authors: { builders: ["linux"] } });
  const address = chat.directory?.addressOf(LIST) ?? "";
  expect(chat.standingAddresses()).toEqual([LIST]);
  expect([LIST, address].map((at) => chat.audienceAt(at)?.builders)).toEqual([[], ["linux"]]);

  await chat.deliver(address, HELLO, "1");
  expect(smtp.mails).toMatchObject([{ recipients: [LIST], text: expect.stringContaining("a change of yours") }]);
});

test("a changed config takes lists and authors away", async () => {
  const { smtp, chat } = await startMail({ authors: "true" });
  chat.adopt(mailOptions(smtp.port, { to: "qa@example.org" }));
  expect(chat.standingAddresses()).toEqual(["qa@example.org"]);
  expect([chat.directory, chat.audienceAt(LIST), chat.audienceAt(`author:${LIST}`)]).toEqual(Array(3).fill(undefined));
});
