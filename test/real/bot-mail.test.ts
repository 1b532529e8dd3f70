import { expect, test } from "vitest";
import { runBuiltBot } from "../support/built-bot.ts";
import { startWebhookReceiver } from "../support/webhook-receiver.ts";
import { startBuildbot } from "./support/buildbot.ts";
import { makeCertificates } from "./support/certificates.ts";
import { startForwardProxy } from "./support/forward-proxy.ts";
import { startMailServer } from "./support/mail-server.ts";
import { closedAfterTest } from "./support/scene.ts";

const login = { username: "crier", password: "the-right-password" };

test("a break waits for the right password, and its recovery is threaded under it; a webhook hears both", async () => {
  const [farm, smtp, { ca, server }] = await Promise.all([
    startBuildbot({ version: "4.3" }).then(closedAfterTest),
    startMailServer(login).then(closedAfterTest),
    makeCertificates(),
  ]);
  const receiver = closedAfterTest(await startWebhookReceiver(server));
  const proxy = closedAfterTest(await startForwardProxy(receiver.url));
  const relay = { host: "127.0.0.1", port: smtp.port, ca: smtp.ca, from: "Färm <ci@example.org>", showBlameList: true };
  const configWith = (password: string) => ({
    mergeWindow: 0,
    servers: { main: { url: farm.url, pollInterval: 1 } },
    mail: { relay: { ...relay, ...login, password, to: ["nobody@example.org", "dev@example.org"] } },
    webhooks: { team: { url: receiver.url, format: "slack", ca, proxy: proxy.address() } },
  });

  await farm.finish("linux", "success");
  const bot = closedAfterTest(runBuiltBot(configWith("a-wrong-password")));
  const log = () => bot.process().output();
  await expect.poll(log).toContain("buildcrier has started");
  await (await farm.start("linux", { author: 'Zoë & "Co" <zoe@example.org>' })).end("failure");
  await expect.poll(log).toMatch(/refused the login \(535 5\.7\.8\)/);
  expect(log()).not.toContain("a-wrong-password");

  await bot.restart("SIGTERM", configWith(login.password));
  await farm.finish("linux", "success");
  await expect.poll(smtp.mails).toHaveLength(2);
  const [problem, recovery] = smtp.mails();
  const sound = { recipients: ["dev@example.org"], isSecure: true, isLoggedIn: true, defects: [] };
  expect([problem, recovery]).toMatchObject([sound, sound]);
  expect(problem?.headers).toMatchObject({
    from: "Färm <ci@example.org>",
    subject: expect.stringMatching(/^linux #2 broke: make test failed - main \w{7} by Zoë & "Co"$/),
    "auto-submitted": "auto-generated",
  });
  expect(problem?.text).toMatch(/^linux #2 broke\r\nhttp.*\/builds\/2\r\n/);
  expect(problem?.html).toContain("Zoë &amp; &quot;Co&quot;");
  const problemId = problem?.headers["message-id"] ?? "a Message-ID";
  expect(recovery?.headers).toMatchObject({ "in-reply-to": problemId, references: problemId });
  await expect.poll(log).toMatch(/"level":"error".*nobody@example.org.*550 5\.1\.1 No such user/);

  const headlines = () => receiver.payloads().map(({ text }) => /\|(linux #\d \w+)/.exec(text)?.[1]);
  await expect.poll(headlines).toEqual(["linux #2 broke", "linux #3 recovered"]);
  expect(proxy.output()).toContain(`CONNECT 127.0.0.1:${receiver.port}`);
});
