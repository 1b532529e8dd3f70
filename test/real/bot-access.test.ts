import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { BUILDBOT_VERSIONS } from "./support/buildbot.ts";
import { makeCertificates } from "./support/certificates.ts";
import { startForwardProxy } from "./support/forward-proxy.ts";
import { startNginx } from "./support/nginx.ts";
import { closedAfterTest, sharedStage, startScene } from "./support/scene.ts";

const login = { username: "bot", password: "password-for-the-master" };
const extensionSecret = "a-secret-for-the-extension";
const token = "token-for-the-proxy";
const ircPassword = "password-for-the-account";

describe.each(BUILDBOT_VERSIONS)("reaching Buildbot %s, which wants a login", (version) => {
  const stage = sharedStage({ version, login, extensionSecret }, { services: true, tls: true });
  const { farm, irc, alice } = stage;

  test("behind nginx with a private CA, from IRC over TLS with SASL, and no secret is told", async () => {
    const { ca, server } = await makeCertificates();
    const nginx = closedAfterTest(
      await startNginx({
        upstreamPort: farm.port,
        subPath: "ci/buildbot",
        tls: server,
        requireHeader: ["X-Token", token],
      }),
    );
    await irc.register("crier", ircPassword);
    const scene = await startScene(stage, {
      top: { logLevel: "debug" },
      // Polls are too rare to bring any news here.
      server: { url: nginx.url, ...login, ca, headers: { "X-Token": token }, extensionSecret, pollInterval: "1h" },
      network: {
        port: irc.tlsPort,
        useSSL: true,
        ca: irc.certificates?.ca,
        useSASL: true,
        account: "crier",
        password: ircPassword,
        notifyEvents: ["problem"],
        authz: { "!": true },
      },
    });
    const since = alice.lines.length;
    await alice.ask(`WHOIS ${scene.nick}`, / 318 /);
    const whois = alice.lines.slice(since).map(({ raw }) => raw);
    expect(whois.join("\n")).toMatch(/crier :is logged in as/);
    expect(whois.join("\n")).toMatch(/is using a secure connection/);

    await expect.poll(scene.log).toContain("Following live events");
    await farm.finish("linux", "success", "failure");
    await scene.hears("linux #2 broke");
    await scene.asks("shutdown check", "Master main is running.");

    await farm.expireLogins();
    await scene.asks("force linux check", "Forced linux");
    await (await farm.nextBuild("linux")).end("success");
    await scene.upTo(/^linux #3 recovered/);

    await scene.stop("SIGTERM");
    const told = [scene.log(), readFileSync(scene.bot.database, "latin1"), ...alice.heard(scene.channel)].join("\n");
    const base64 = (text: string) => Buffer.from(text).toString("base64");
    const encoded = [base64(`bot:${login.password}`), base64(`crier\0crier\0${ircPassword}`)];
    for (const secret of [login.password, extensionSecret, token, ircPassword, "TWISTED_SESSION", ...encoded])
      expect(told).not.toContain(secret);
  });

  test("where the socket is blocked, polling brings the news", async () => {
    const nginx = closedAfterTest(await startNginx({ upstreamPort: farm.port, subPath: "", blockWebSocket: true }));
    const scene = await startScene(stage, {
      server: { url: nginx.url, ...login, pollInterval: 0.2 },
      network: { notifyEvents: ["started", "finished"] },
    });
    const build = await farm.start("windows");
    await scene.hears("windows #1 started");
    await farm.expireLogins();
    await build.end("failure");
    await scene.hears("windows #1 failed");
    expect(scene.log()).not.toContain("Following live events");
  });

  test("through a forward proxy, socket and all", async () => {
    const proxy = closedAfterTest(await startForwardProxy(farm.url));
    const scene = await startScene(stage, {
      server: { ...login, proxy: proxy.address(), unreachableAfter: 0.5 },
      network: { notifyEvents: ["failure"] },
    });
    await expect.poll(scene.log).toContain("Following live events");
    await farm.finish("mac", "failure");
    await scene.hears("mac #1 failed");
    await proxy.close();
    await scene.hears("master main has been unreachable");
    expect(scene.log()).not.toContain("sesame");
  });

  test("a certificate for another host is refused, though its authority is trusted", async () => {
    const { ca, server } = await makeCertificates("DNS:elsewhere.test");
    const nginx = closedAfterTest(await startNginx({ upstreamPort: farm.port, subPath: "", tls: server }));
    const scene = await startScene(stage, { server: { url: nginx.url, ...login, ca } });
    expect((await scene.answerTo("status")).join("\n")).toMatch(/not reached master main.*certificate/);
  });

  test("a wrong password is named as the cause, and not repeated", async () => {
    const scene = await startScene(stage, { server: { ...login, password: "not-the-password" } });
    const answer = (await scene.answerTo("status")).join("\n");
    expect(answer).toMatch(/not reached master main.*(password|login)/);
    expect(answer + scene.log()).not.toContain("not-the-password");
  });
});
