import { expect, test } from "vitest";
import { Recipients } from "../../../src/chats/mail/recipients.ts";
import { HELLO, LIST, mailOptions, startMail, startMailScene } from "./start-mail.ts";

const directoryOf = (authors?: unknown, keys = {}) => new Recipients(mailOptions(25, { authors, ...keys })).directory;
const domains = ["Example.org", "*.example.net"];

test("only authors who are listed or in an allowed domain are mailed, and the fix is threaded under the break", async () => {
  const people = { Bo: { emails: ["bo@work.test"], mail: "bo@home.test" } };
  const { farm, smtp, mails } = await startMailScene({ to: [], authors: { domains } }, { config: { people } });
  await farm.push({ author: "Bo <bo@work.test>" });
  await farm.push({ author: "Eve <eve@evil.test>" });
  farm.run("linux", "failure", { author: "Ada <ada@example.org>" });
  await mails();
  farm.run("linux", "success", { author: "Cy <cy@example.org>" });

  for (const author of ["ada@example.org", "bo@home.test"]) {
    const [problem, fix] = await mails(author);
    expect(problem?.text).toContain("a commit of yours is a suspect");
    expect(fix?.inReplyTo).toBe(problem?.messageId ?? "a problem");
  }
  expect(smtp.mails).toHaveLength(4);
});

test("authors do not get the lists' digest", () => {
  expect(mailOptions(25, { authors: "true", digest: "0 9 * * *" }).authors?.audience.digest).toBe(false);
});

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
  expect(smtp.mails).toMatchObject([{ recipients: [LIST] }]);
});

test("a changed config takes lists and authors away", async () => {
  const { smtp, chat } = await startMail({ authors: "true" });
  chat.adopt(mailOptions(smtp.port, { to: "qa@example.org" }));
  expect(chat.standingAddresses()).toEqual(["qa@example.org"]);
  expect([chat.directory, chat.audienceAt(LIST), chat.audienceAt(`author:${LIST}`)]).toEqual(Array(3).fill(undefined));
});
