import { randomUUID } from "node:crypto";
import type { Announcer } from "../announce/announcer.ts";
import { destinationKey } from "../announce/destinations.ts";
import { type Chat, ChatRefusal, type Incoming } from "../chats/chat.ts";
import { code, flattened, line, plainText } from "../model/message.ts";
import { didYouMean } from "../model/suggestion.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { ServerError, UnconfirmedError } from "../servers/errors.ts";
import type { Store } from "../store/store.ts";
import type { Fleet } from "../tracking/fleet.ts";
import { Outlook } from "../tracking/outlook.ts";
import { clipped, quoted } from "../wording/phrases.ts";
import { checkBuilders, checkChannelRight, grantsHeld } from "./authorise.ts";
import { type Answer, type Command, CommandError, type Context } from "./command.ts";
import { Pager } from "./pager.ts";
import { parseArguments } from "./parse.ts";
import { buildersCalled, workersCalled } from "./targets.ts";
import { Throttle } from "./throttle.ts";
import { type Word, wordsOf } from "./words.ts";

const MOST_CHARACTERS = 1000;
/** One person's commands run in order, but a slow one holds up the next no longer than this. */
const TURN_MS = 2 * SECOND_MS;

export interface DispatcherSetup {
  readonly commands: readonly Command[];
  readonly fleet: Fleet;
  readonly announcer: Announcer;
  readonly commandsPerMinute: number;
}

/** Takes what is said to the bot, and answers it. */
export class Dispatcher {
  readonly #setup: DispatcherSetup;
  readonly #store: Store;
  readonly #runtime: Runtime;
  readonly #throttle: Throttle;
  readonly #pager = new Pager();
  readonly #turns = new Map<string, Promise<void>>();
  readonly #running = new Set<Promise<void>>();

  constructor(setup: DispatcherSetup, store: Store, runtime: Runtime) {
    this.#setup = setup;
    this.#store = store;
    this.#runtime = runtime;
    this.#throttle = new Throttle(setup.commandsPerMinute, runtime.clock);
  }

  hear(chat: Chat, incoming: Incoming): void {
    const { commands, commandsPerMinute } = this.#setup;
    const [first, ...words] = wordsOf(flattened(incoming.text).slice(0, MOST_CHARACTERS));
    const name = first?.text.toLowerCase().replace(/[?!]$/, "") ?? "";
    const command = commands.find((candidate) => candidate.name === name);
    if (!command && incoming.mayBeForOthers) return;

    const person = `${chat.name} ${incoming.speaker.id}`;
    const admission = chat.isTrusted ? "answer" : this.#throttle.admit(person, command !== undefined);
    if (admission === "ignore") return;
    this.#inTurn(
      person,
      async () => {
        if (admission === "warn")
          return [[`Too many commands: I take ${commandsPerMinute} a minute from each person. Wait a little.`]];
        if (incoming.text.length > MOST_CHARACTERS)
          return [[`That is too long: I read up to ${MOST_CHARACTERS} characters.`]];
        if (command) return this.#obey(command, words, chat, incoming);
        const unknown = name
          ? `No command ${quoted(name)}.${didYouMean(
              name,
              commands.map((known) => known.name),
            )} `
          : "";
        return [line`${unknown}Say ${code("help")} to see what I can do.`];
      },
      incoming,
    );
  }

  /** Resolves when every command heard so far has been answered. */
  async idle(): Promise<void> {
    await Promise.all(this.#running);
  }

  #inTurn(person: string, answer: () => Promise<Answer>, incoming: Incoming): void {
    const begun = this.#turns.get(person) ?? Promise.resolve();
    const running = begun.then(answer).then((lines) => {
      this.#running.delete(running);
      if (lines.length > 0) incoming.reply({ lines });
    });
    const turn = begun.then(async () => {
      await within(this.#runtime.clock, TURN_MS, running);
      if (this.#turns.get(person) === turn) this.#turns.delete(person);
    });
    this.#running.add(running);
    this.#turns.set(person, turn);
  }

  async #obey(command: Command, words: readonly Word[], chat: Chat, incoming: Incoming): Promise<Answer> {
    const audience = chat.audienceAt(incoming.address);
    if (!audience) return [];
    const { commands, fleet, announcer } = this.#setup;
    const outlook = new Outlook(fleet, audience);
    const here = { chat: chat.name, address: incoming.address };
    const context = {
      speaker: incoming.speaker,
      chat,
      here,
      outlook,
      announcer,
      pager: this.#pager,
      commands,
      runtime: this.#runtime,
    };
    const audit = this.#auditor(command, words, context);

    let isAllowed = false;
    let answer: Answer;
    try {
      const held = await grantsHeld(command, context);
      const given = parseArguments(
        command,
        words,
        (kind, text) => (kind === "builder" ? buildersCalled : workersCalled)(outlook, text).length > 0,
      );
      checkBuilders(command, given, held, context);
      if (!incoming.isPrivate && command.changesChannel?.(given)) checkChannelRight(command, held, context);
      isAllowed = true;
      audit(isAllowed);
      answer = await command.run(context, given);
    } catch (error) {
      answer = [[this.#explain(error, command)]];
    }
    audit(isAllowed, answer);
    return this.#pager.firstPage(destinationKey(here), this.#onceSaved(answer));
  }

  /** What an answer says was done is on disk before it is said; if it cannot be, the answer says that. */
  #onceSaved(answer: Answer): Answer {
    const { writer } = this.#store;
    if (writer.saveNow()) return answer;
    return [
      [`I cannot write my database (${writer.failure}), so announcements wait and changes are not saved yet.`],
      ...answer,
    ];
  }

  /** Notes a dangerous command before it is carried out, and again with its answer. */
  #auditor(
    command: Command,
    words: readonly Word[],
    { here, speaker }: Context,
  ): (isAllowed: boolean, answer?: Answer) => void {
    if (!command.isDangerous) return () => undefined;
    const hasSecret = Object.values(command.parameters).some((parameter) => "isSecret" in parameter);
    const typed = `${command.name} ${(hasSecret ? words[0]?.text : words[0]?.rest) ?? ""}`.trim();
    const facts = { ...here, speaker: speaker.identity, command: typed };
    const entry = { id: randomUUID(), at: this.#runtime.clock.now(), ...facts };
    return (isAllowed, lines) => {
      const answer = clipped((lines ?? []).map(plainText).join(" "), 500);
      this.#store.audit.put({ ...entry, isAllowed, answer });
      if (lines)
        this.#runtime.log.info({ audit: isAllowed ? "allowed" : "denied", ...facts, answer }, "Dangerous command");
    };
  }

  #explain(error: unknown, command: Command): string {
    if (error instanceof CommandError || error instanceof ChatRefusal || error instanceof UnconfirmedError)
      return error.message;
    if (error instanceof ServerError) return `Sorry, ${command.name} did not go through: ${error.message}`;
    this.#runtime.log.error(
      { command: command.name, stack: error instanceof Error ? error.stack : String(error) },
      "A command failed",
    );
    return `Sorry, ${command.name} failed through a fault of mine. My log has the details.`;
  }
}
