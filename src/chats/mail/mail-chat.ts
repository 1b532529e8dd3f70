import type { Post } from "../../model/post.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { type ChatMemory, type ConfiguredChat, Undeliverable } from "../chat.ts";
import { idOf, Outlet } from "../one-way/outlet.ts";
import { domainOf } from "./addresses.ts";
import { MailSender } from "./mail-sender.ts";
import type { MailOptions } from "./options.ts";
import { Recipients } from "./recipients.ts";
import { Threads } from "./threads.ts";

export function createMailChat(
  name: string,
  initial: MailOptions,
  memory: ChatMemory,
  runtime: Runtime,
): ConfiguredChat<MailOptions> {
  const outlet = new Outlet(runtime);
  const sender = new MailSender(outlet.runtime);
  const threads = new Threads(memory, runtime.clock);
  let options = initial;
  let recipients = new Recipients(options);

  async function send(address: string, post: Post, key: string, signal: AbortSignal): Promise<void> {
    const to = recipients.at(address)?.mailbox;
    if (to === undefined) throw new Undeliverable(`${address} is not among those who get mail.`);
    const { stories = [] } = post;
    const messageId = `<${idOf(key)}@${domainOf(options.from.address)}>`;
    const references = threads.referencesFor(address, stories).filter((earlier) => earlier !== messageId);

    // Like smtp.ts, it is loaded late so that a bot without mail never loads nodemailer.
    const { compose } = await import("./compose.ts");
    const content = await compose({ post, to, messageId, references, at: runtime.clock.now() }, options);
    const replacedId = await sender.send({ to, content }, options, signal);
    threads.noteSent(address, stories, replacedId ?? messageId);
  }

  return {
    name,
    authz: new Map(),
    isRich: true,
    isOneWay: true,
    get directory() {
      return recipients.directory;
    },
    standingAddresses: () => recipients.listAddresses(),
    audienceAt: (address) => recipients.at(address)?.audience,
    start() {},
    trouble: () => outlet.trouble,
    whenReady: (address) => sender.whenOpenFor(recipients.at(address)?.mailbox ?? address),
    deliver: (address, post, key) => outlet.attempt((signal) => send(address, post, key, signal)),
    stop: () => outlet.stop(),

    adopt(changed) {
      options = changed;
      recipients = new Recipients(changed);
      sender.liftHolds();
      return true;
    },
  };
}
