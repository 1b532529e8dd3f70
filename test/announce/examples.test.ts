import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { startIrcStandIn } from "../support/irc-stand-in.ts";
import { connectIrcUser } from "../support/irc-user.ts";
import type { SceneOptions } from "../support/scene.ts";
import { startSmtpStandIn } from "../support/smtp-stand-in.ts";
import { by, startTriage } from "../support/triage-scene.ts";

const DAY_SECONDS = 86_400;

/** Runs a file of config/examples as it is, but for its hosts. These nicks are on IRC. */
async function startExample(name: string, farm: SceneOptions["farm"], nicks: string[] = []) {
  const config = parse(readFileSync(new URL(`../../config/examples/${name}.yaml`, import.meta.url), "utf8"));
  const [irc, smtp] = await Promise.all([startIrcStandIn(), startSmtpStandIn()]);
  onTestFinished(async () => void (await Promise.all([irc.close(), smtp.close()])));
  for (const nick of nicks) await connectIrcUser({ port: irc.port, nick });
  const host = "127.0.0.1";
  for (const network of Object.values<object>(config.irc ?? {}))
    Object.assign(network, { host, port: irc.port, useSSL: false, lineDelay: 0 });
  for (const relay of Object.values<object>(config.mail ?? {})) Object.assign(relay, { host, port: smtp.port });
  const scene = await startTriage({ farm, config, notifyEvents: [] });

  /** By everybody who was told anything: the builds, and who was pinged. */
  async function whoHeard() {
    await scene.told();
    const said = irc.received.filter(({ command }) => command === "PRIVMSG");
    const heard: Record<string, string[]> = {};
    for (const [to = "", text = ""] of [
      ...said.map(({ params, text }) => [params[0], text]),
      ...smtp.mails.map(({ recipients, subject }) => [recipients.join(), subject]),
    ]) {
      heard[to] = [...(heard[to] ?? []), text.match(/^\S+ #\d+|^i\d+ \w+|^Digest|cc \w+/g)?.join(" ") ?? text];
    }
    return heard;
  }
  return { ...scene, smtp, whoHeard };
}

test("GDB: regressions to one list, breakages to another and their author, try builds to their author", async () => {
  const { tests, compileError, whoHeard } = await startExample("gdb", { builders: ["linux"] });
  tests(["d"], by("Ann"));
  tests(["a", "d"], by("Ada"));
  compileError(by("Bob"));
  tests(["a", "d"], by("Cy"));
  compileError({ author: "Eve <eve@elsewhere.test>" });
  tests(["b"], { ...by("Di"), patch: true });
  expect(await whoHeard()).toEqual({
    "gdb-testers@example.org": ["linux #2"],
    "gdb-patches@example.org": ["linux #3", "linux #5"],
    "bob@example.org": ["linux #3", "linux #4"],
    "di@example.org": ["linux #6"],
  });
});

test("LLVM: authors are alerted as they chose, and builders on trial reach only the second channel", async () => {
  const builders = ["linux", { name: "trial", tags: ["staging"] }];
  const { tests, whoHeard } = await startExample("llvm", { builders }, ["ada", "bob"]);
  for (const builder of ["linux", "trial"]) tests([], by("Cy", "c"), builder);
  for (const builder of ["linux", "trial"]) tests(["a"], by("Ada", "a"), builder);
  await whoHeard();
  tests(["a"], by("Cy"), "trial");
  await whoHeard();
  tests(["a", "b"], by("Bob"));
  tests(["c"], { author: "ada-on-github", branch: "refs/pull/7/merge" });
  expect(await whoHeard()).toEqual({
    "#llvm": ["i1 opened cc ada", "i2 opened"],
    "#llvm-build": ["trial #3 cc ada", "linux #3"],
    bob: ["linux #3"],
    ada: ["linux #4"],
  });
});

test("CPython: only stable builders are told, and the release managers get a digest of their branches", async () => {
  const builders = [{ name: "linux", tags: ["stable"] }, "exotic"];
  const { clock, smtp, tests, whoHeard } = await startExample("cpython", { builders });
  for (const builder of ["linux", "exotic"]) {
    for (const failing of [[], ["a"]]) tests(failing, { branch: "3.13" }, builder);
    for (const failing of [[], ["b"], []]) tests(failing, { branch: "main" }, builder);
  }
  await whoHeard();
  clock.skip(3 * DAY_SECONDS);
  await expect.poll(() => smtp.mailsTo("release-managers@example.org")).not.toEqual([]);
  expect(await whoHeard()).toEqual({
    "#python-dev-notifs": [/ opened$/, / opened$/, / closed$/, / closed$/].map((end) => expect.stringMatching(end)),
    "buildbot-status@example.org": ["linux #2", "linux #4"],
    "release-managers@example.org": ["Digest"],
  });
  expect(smtp.mails.at(-1)?.text).toMatch(/^Still red: linux on 3\.13 \(3 days\) http\S+$/m);
});
