import { type Chat, ChatRefusal, type CommandHandler, type Incoming, type Reply } from "../chats/chat.ts";
import type { Invocation } from "../model/command-spec.ts";
import { code, type Line, line } from "../model/message.ts";
import { destinationKey } from "../model/records.ts";
import { didYouMean } from "../model/suggestion.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import { within } from "../runtime/deadline.ts";
import { KeyedQueue } from "../runtime/keyed-queue.ts";
import { stackOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { ServerError, UnconfirmedError } from "../servers/errors.ts";
import type { Store } from "../store/store.ts";
import { FarmView } from "../tracking/farm-view.ts";
import { quoted } from "../wording/phrases.ts";
import { auditorOf } from "./audit.ts";
import { checkBuilders, checkChannelRight, grantsHeld } from "./authorise.ts";
import type { Command, Context, Services } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { pageLink } from "./page-link.ts";
import { Pager } from "./pager.ts";
import { MOST_CHARACTERS, type Request, requestIn } from "./request.ts";
import { suggest } from "./suggest.ts";
import { Throttle } from "./throttle.ts";

/** One person's commands run in order, but a slow one holds up the next no longer than this. */
const TURN_MS = 2 * SECOND_MS;

interface CommandSettings {
  readonly commandsPerMinute: number;
  readonly http?: { readonly publicUrl: string | undefined } | undefined;
}

interface Handled {
  readonly reply: Reply;
  /** "refused" did not run, as it was not allowed, not understood or not confirmed. */
  readonly outcome: "done" | "refused" | "failed";
  readonly again?: Invocation | undefined;
}

const refusal = (words: Line | string): Reply => ({
  lines: [typeof words === "string" ? [words] : words],
  isAside: true,
});

/** A command that changes something may promise news, which would never come. */
function withObstacle(reply: Reply, obstacle: string | undefined): Reply {
  if (obstacle === undefined) return reply;
  const warning = [`I cannot post here, so any news will wait. ${obstacle}`];
  const card = reply.card && { ...reply.card, body: [warning, ...reply.card.body] };
  return { ...reply, lines: [...reply.lines, warning], ...(card && { card }) };
}

/**
 * Takes what is said to the bot in any chat, and answers it. Every command goes the same way, whether it was typed or came
 * from a button: the rate limit, `authz`, parsing, the audit log, the command's own `run`, and paging.
 */
export class Dispatcher {
  readonly #services: Services;
  readonly #settings: () => CommandSettings;
  readonly #store: Store;
  readonly #runtime: Runtime;
  readonly #throttle: Throttle;
  readonly #pager = new Pager();
  readonly #byPerson = new KeyedQueue<string>();
  readonly #running = new Set<Promise<void>>();

  constructor(services: Services, settings: () => CommandSettings, store: Store, runtime: Runtime) {
    this.#services = services;
    this.#settings = settings;
    this.#store = store;
    this.#runtime = runtime;
    this.#throttle = new Throttle(() => settings().commandsPerMinute, runtime.clock);
  }

  handlerFor(chat: Chat): CommandHandler {
    const { commands, tracker } = this.#services;
    return {
      commands: commands,
      hear: (incoming) => this.#hear(chat, incoming),
      suggest(address, parameter, typed, most) {
        const audience = chat.audienceAt(address);
        return audience ? suggest(new FarmView(tracker, audience), parameter, typed, most) : [];
      },
    };
  }

  /** Resolves when every command heard so far has been answered. */
  async idle(): Promise<void> {
    await Promise.all(this.#running);
  }

  #hear(chat: Chat, incoming: Incoming): void {
    const request = requestIn(incoming, this.#services.commands);
    if (!request.command && incoming.mayBeForOthers) return;
    const person = `${chat.name} ${incoming.speaker.id}`;
    const admission = chat.isTrusted
      ? "answer"
      : this.#throttle.admit(person, request.shown, request.command !== undefined);
    // Silence ends a loop of two bots, but only a person can fill in a form, and is owed an answer.
    if (admission === "ignore" && !request.invocation) return;
    const tooMany = `Too many commands: I take ${this.#settings().commandsPerMinute} a minute from each person. Wait a little.`;
    this.#inTurn(person, incoming, async () =>
      admission === "answer" ? this.#answer(request, chat, incoming) : refusal(tooMany),
    );
  }

  #inTurn(person: string, incoming: Incoming, answer: () => Promise<Reply>): void {
    const running = new Promise<Reply>((resolve) => {
      void this.#byPerson.run(person, () => {
        resolve(answer());
        return within(this.#runtime.clock, TURN_MS, running);
      });
    }).then((reply): void => {
      this.#running.delete(running);
      incoming.reply(reply);
    });
    this.#running.add(running);
  }

  async #answer(request: Request, chat: Chat, incoming: Incoming): Promise<Reply> {
    const { name, command } = request;
    if (request.isTooLong) return refusal(`That is too long: I read up to ${MOST_CHARACTERS} characters.`);
    if (!command) {
      const names = this.#services.commands.map((known) => known.name);
      const unknown = name ? `No command ${quoted(name)}.${didYouMean(name, names)} ` : "";
      return refusal(line`${unknown}Say ${code("help")} to see what I can do.`);
    }
    const audience = chat.audienceAt(incoming.address);
    if (!audience) return { lines: [] };
    const context: Context = {
      ...this.#services,
      speaker: incoming.speaker,
      chat,
      here: { chat: chat.name, address: incoming.address },
      isPrivate: incoming.isPrivate,
      isFromButton: request.invocation?.isFromButton === true,
      view: new FarmView(this.#services.tracker, audience),
      pager: this.#pager,
      runtime: this.#runtime,
    };
    const { clock, meter } = this.#runtime;
    const begunAt = clock.now();
    const { reply, outcome, again } = await this.#run(command, request, context);
    context.destinations.noteActivity(destinationKey(context.here), clock.now());
    meter?.count("commands", { chat: chat.name, command: command.name, outcome });
    meter?.time("command", { command: command.name }, clock.now() - begunAt);
    const url = again && pageLink(this.#settings().http?.publicUrl, again);
    const shown = outcome === "done" && !command.isQuery ? withObstacle(reply, incoming.obstacle) : reply;
    return this.#pager.firstPage(destinationKey(context.here), this.#onceSaved(shown), again, url);
  }

  async #run(command: Command, request: Request, context: Context): Promise<Handled> {
    const audit = auditorOf(command, request.shown, context, this.#store.audit);
    let isAllowed = false;
    let reply: Reply;
    let outcome: Handled["outcome"] = "done";
    let again: Invocation | undefined;
    try {
      const held = await grantsHeld(command, context);
      const given = request.read(command, context.view);
      checkBuilders(command, given, held, context);
      if (!context.isPrivate && command.changesChannel?.(given)) checkChannelRight(command, held, context);

      const isOneClickAway = context.chat.isRich && !request.invocation?.isConfirmed;
      const question = isOneClickAway ? command.confirmation?.(given) : undefined;
      if (question) {
        const invocation = { name: command.name, fields: given, isConfirmed: true } as const;
        return { reply: { ...refusal(question), actions: [{ label: "Confirm", invocation }] }, outcome: "refused" };
      }
      isAllowed = true;
      audit(isAllowed);
      const answer = await command.run(context, given);
      reply = "lines" in answer ? answer : { lines: answer };
      if (command.isQuery) again = request.invocation ?? { name: command.name, fields: given };
    } catch (error) {
      reply = refusal(this.#explain(error, command));
      outcome = isAllowed ? "failed" : "refused";
    }
    audit(isAllowed, reply.lines);
    return { reply, outcome, again };
  }

  /** What an answer says was done is on disk before it is said; if it cannot be, the answer says that. */
  #onceSaved(reply: Reply): Reply {
    const { writer } = this.#store;
    if (writer.saveNow()) return reply;
    const warning = `I cannot write my database (${writer.failure}), so announcements wait and changes are not saved yet.`;
    return { ...reply, lines: [[warning], ...reply.lines] };
  }

  #explain(error: unknown, { name }: Command): string {
    const saysItAll =
      error instanceof CommandError || error instanceof ChatRefusal || error instanceof UnconfirmedError;
    if (saysItAll) return error.message;
    if (error instanceof ServerError) return `Sorry, ${name} did not go through: ${error.message}`;
    this.#runtime.log.error({ command: name, stack: stackOf(error) }, "A command failed");
    return `Sorry, ${name} failed through a fault of mine. My log has the details.`;
  }
}
