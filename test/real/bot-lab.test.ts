import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { startChild } from "../support/child.ts";
import { connectIrcUser } from "../support/irc-user.ts";
import { conversation } from "./support/conversation.ts";
import { closedAfterTest } from "./support/scene.ts";

const LAB = fileURLToPath(new URL("lab.ts", import.meta.url));

test("the lab says where to connect, obeys a newcomer there, and stops on Ctrl-C", async () => {
  const lab = startChild(process.execPath, ["--import", "tsx", LAB]);
  onTestFinished(async () => void (await lab.stop()));
  await lab.until("it was running", () => lab.output().includes("Ctrl-C"));
  const port = Number(/127\.0\.0\.1 port (\d+)/.exec(lab.output())?.[1]);

  const newcomer = closedAfterTest(await connectIrcUser({ port, nick: "newcomer" }));
  await newcomer.join("#lab");
  const inPrivate = conversation(newcomer, "crier");
  await inPrivate.asks("broken windows", "windows ✓✗ broken");
  await inPrivate.asks("force docs trying it out", "Forced docs");

  expect(await lab.stop("SIGINT")).toMatchObject({ code: 0 });
  await newcomer.waitFor(/^ERROR/);
});
