import { onTestFinished } from "vitest";
import { createMailChat } from "../../../src/chats/mail/mail-chat.ts";
import { mailServer } from "../../../src/chats/mail/settings.ts";
import type { Post } from "../../../src/model/post.ts";
import { testRuntime } from "../../support/runtime.ts";
import { type SceneOptions, startScene } from "../../support/scene.ts";
import { type SmtpStandInOptions, startSmtpStandIn } from "../../support/smtp-stand-in.ts";
import { StoppedClock } from "../../support/stopped-clock.ts";

export const LIST = "dev@example.org";
export const HELLO: Post = { lines: [["hello"]] };

const keysFor = (port: number) => ({ host: "127.0.0.1", port: String(port), from: "ci@example.org", to: LIST });

export function mailOptions(port: number, keys: object = {}) {
  return mailServer({ env: {}, directory: ".", commandNames: [], serverNames: [] }).parse({
    ...keysFor(port),
    ...keys,
  });
}

async function startServer(options?: SmtpStandInOptions) {
  const smtp = await startSmtpStandIn(options);
  onTestFinished(smtp.close);
  return smtp;
}

/** The chat alone. */
export async function startMail(keys: object = {}, server?: SmtpStandInOptions) {
  const smtp = await startServer(server);
  const clock = new StoppedClock();
  const { runtime } = testRuntime(clock);
  const options = mailOptions(smtp.port, keys);
  const chat = createMailChat(options, { name: "mail/test", memory: new Map(), runtime, dangerousCommands: [] });
  return { smtp, clock, runtime, options, chat };
}

/** The whole bot. */
export async function startMailScene(keys: object = {}, scene: SceneOptions = {}, server?: SmtpStandInOptions) {
  const smtp = await startServer(server);
  const config = { ...scene.config, mail: { relay: { ...keysFor(smtp.port), ...keys } } };
  const started = await startScene({ history: (farm) => farm.seedHistory({ buildsPerBuilder: 1 }), ...scene, config });

  /** All that an address got, once the bot has dealt with all that has happened. */
  async function mails(address = LIST) {
    await started.lines();
    return smtp.mailsTo(address);
  }

  /** Each is cut after what happened. */
  const subjects = async (address?: string) =>
    (await mails(address)).map(({ subject }) => subject?.split(/:| after| - | \(/)[0]);

  return { ...started, smtp, mails, subjects };
}
