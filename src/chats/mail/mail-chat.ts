import type { Post } from "../../model/post.ts";
import { stoppable } from "../../runtime/runtime.ts";
import { type ConfiguredChat, Undeliverable } from "../chat.ts";
import type { ChatSetup } from "../chat-kind.ts";
import { idFor } from "../notes.ts";
import { InFlight } from "../readiness.ts";
import { domainOf } from "./addresses.ts";
import { MailSender } from "./mail-sender.ts";
import type { MailOptions } from "./options.ts";
import { Recipients } from "./recipients.ts";
import { Threads } from "./threads.ts";

export function createMailChat(initial: MailOptions, setup: ChatSetup): ConfiguredChat<MailOptions> {
  const { runtime, abort } = stoppable(setup.runtime);
  const inFlight = new InFlight(runtime);
  const sender = new MailSender(runtime);
  const threads = new Threads(setup.memory, runtime.clock);
  let options = initial;
  let recipients = new Recipients(options);

  async function send(address: string, post: Post, key: string): Promise<void> {
    const to = recipients.at(address)?.mailbox;
    if (to === undefined) throw new Undeliverable(`${address} is not among those who get mail.`);
    const { threads: series = [] } = post;
    const messageId = `<${idFor(key)}@${domainOf(options.from.address)}>`;
    const references = threads.referencesFor(address, series).filter((earlier) => earlier !== messageId);

    // Like smtp.ts, it is loaded late so that a bot without mail never loads nodemailer.
    const { compose } = await import("./compose.ts");
    const content = await compose({ post, to, messageId, references, at: runtime.clock.now() }, options);
    const replacedId = await sender.send({ to, content }, options, inFlight.signal);
    threads.noteSent(address, series, replacedId ?? messageId);
  }

  return {
    name: setup.name,
    authz: new Map(),
    isRich: true,
    isOneWay: true,
    get directory() {
      return recipients.directory;
    },
    standingAddresses: () => recipients.listAddresses(),
    audienceAt: (address) => recipients.at(address)?.audience,
    start() {},
    trouble: () => inFlight.lastFailure,
    whenReady: (address) => sender.whenReady(recipients.at(address)?.mailbox ?? address),
    deliver: (address, post, key) => inFlight.track(() => send(address, post, key)),
    stop() {
      abort();
      return inFlight.finish();
    },

    adopt(changed) {
      options = changed;
      recipients = new Recipients(changed);
      sender.liftPauses();
      return true;
    },
  };
}
