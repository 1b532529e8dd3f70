import type { Chat, Speaker } from "../chats/chat.ts";
import type { Commit } from "../model/farm.ts";
import { addressIn, type ContactMethod, loginAsAuthor, type Person, type Preference } from "../model/people.ts";
import type { Records } from "../store/records.ts";

/** The config's `people`, and what each has chosen since. */
export class People {
  readonly #preferences: Records<string, Preference>;
  #all: readonly Person[] = [];
  #byEmail = new Map<string, Person>();

  constructor(preferences: Records<string, Preference>) {
    this.#preferences = preferences;
  }

  set(all: readonly Person[]): void {
    this.#all = all;
    this.#byEmail = new Map(all.flatMap((person) => person.emails.map((email) => [email, person])));
    for (const person of all) if (person.github) this.#byEmail.set(loginAsAuthor(person.github), person);
  }

  get isEmpty(): boolean {
    return this.#all.length === 0;
  }

  /** Whether an address is where somebody in `people` is written to in private. */
  isAddressOfSomebody(chat: Chat, address: string): boolean {
    const handles = this.#all.flatMap((person) => handleIn(chat, person) ?? []);
    return handles.some((handle) => chat.directory?.addressOf(handle) === address);
  }

  named(name: string): Person | undefined {
    return this.#all.find((person) => person.name === name);
  }

  authorOf(author: string): Person | undefined {
    return this.#byEmail.get(addressIn(author));
  }

  /** A commit's author, or their login if `people` knows only that. */
  authorIn({ author, login }: Commit): string {
    return login && !this.authorOf(author) && this.authorOf(loginAsAuthor(login)) ? loginAsAuthor(login) : author;
  }

  /** Only the config says who is who, and the chat checks it as it checks an `authz` entry. */
  async identify(chat: Chat, speaker: Speaker): Promise<{ person?: Person; hint?: string | undefined }> {
    let hint: string | undefined;
    for (const person of this.#all) {
      const handle = handleIn(chat, person);
      const recognition = handle === undefined ? undefined : await speaker.isAmong([handle]);
      if (recognition?.isListed) return { person };
      hint ??= recognition?.hint;
    }
    return { hint };
  }

  waysOf(person: Person): readonly ContactMethod[] {
    return this.#preferences.get(person.name)?.ways ?? person.ways;
  }

  /** Undefined goes back to what the config says. */
  choose({ name }: Person, ways: readonly ContactMethod[] | undefined): void {
    if (ways) this.#preferences.put({ name, ways });
    else this.#preferences.delete(name);
  }
}

export function handleIn({ name, directory }: Chat, { handles }: Person): string | undefined {
  return directory && (handles.get(name) ?? handles.get(directory.key));
}
