import type { Audience } from "../../model/audience.ts";
import type { Directory } from "../chat.ts";
import { isInDomains, isMailAddress } from "./addresses.ts";
import type { Authors, MailOptions } from "./options.ts";

/** One mailbox can be a list and an author, and hear different things as each. No mail address holds a colon. */
const AUTHOR_MARK = "author:";

interface Recipient {
  readonly mailbox: string;
  readonly audience: Audience;
}

/** Who stands behind each of the chat's addresses. */
export class Recipients {
  readonly directory: Directory | undefined;
  readonly #lists: ReadonlyMap<string, Recipient>;
  readonly #authors: Authors | undefined;

  constructor({ to, authors }: MailOptions) {
    this.directory = authors && directoryOf(authors);
    this.#authors = authors;
    this.#lists = new Map(to.map(({ address, audience }) => [address.toLowerCase(), { mailbox: address, audience }]));
  }

  listAddresses(): string[] {
    return [...this.#lists.keys()];
  }

  at(address: string): Recipient | undefined {
    if (!address.startsWith(AUTHOR_MARK)) return this.#lists.get(address);
    const mailbox = address.slice(AUTHOR_MARK.length);
    return this.#authors && { mailbox, audience: this.#authors.audience };
  }
}

function directoryOf({ domains, audience: { notifyEvents } }: Authors): Directory {
  const addressOf = (mailbox: string): string | undefined =>
    isMailAddress(mailbox) ? AUTHOR_MARK + mailbox.toLowerCase() : undefined;
  return {
    key: "mail",
    isMail: true,
    events: notifyEvents.length > 0 ? notifyEvents : undefined,
    addressOf,
    addressOfStranger: (email) => (isInDomains(email, domains) ? addressOf(email) : undefined),
  };
}
