import type { Audience } from "../model/audience.ts";
import type { ChatAddress, ChatMemory } from "../model/records.ts";
import { type Runtime, stoppable } from "../runtime/runtime.ts";
import { isSameDeeply } from "../runtime/secret.ts";
import type { Chat, CommandHandler, ConfiguredChat } from "./chat.ts";
import type { ChatSettings } from "./chat-kind.ts";
import { type DryRun, dryRunOf } from "./dry-run.ts";
import { Holds } from "./holds.ts";

interface RegistrySetup {
  /** Chats that a program adds to the config's own. */
  readonly ownChats: readonly Chat[];
  readonly dangerousCommands: readonly string[];
  /** If given, it takes all that is announced in the config's chats, which are then never connected. */
  readonly dryRun: DryRun | undefined;
  memoryOf(chat: string): ChatMemory;
}

interface Running {
  readonly chat: ConfiguredChat<unknown>;
  readonly options: unknown;
  abort(): void;
}

/** The chats that the bot is in, by name. It keeps them in step with the config, and leaves unchanged ones connected. */
export class ChatRegistry {
  readonly holds: Holds;
  readonly #setup: RegistrySetup;
  readonly #runtime: Runtime;
  readonly #started = new WeakSet<Chat>();
  #configured = new Map<string, Running>();
  #byName = new Map<string, Chat>();

  constructor(setup: RegistrySetup, runtime: Runtime) {
    this.holds = new Holds(runtime);
    this.#setup = setup;
    this.#runtime = runtime;
  }

  all(): Chat[] {
    return [...this.#byName.values()];
  }

  chatOf({ chat }: ChatAddress): Chat | undefined {
    return this.#byName.get(chat);
  }

  /** Undefined for a place where the bot is not. */
  audienceAt(where: ChatAddress): Audience | undefined {
    return this.chatOf(where)?.audienceAt(where.address);
  }

  /** Takes effect at once, and resolves when the chats that were removed or replaced have closed. */
  async configure(entries: readonly ChatSettings[]): Promise<void> {
    const before = this.#configured;
    this.#configured = new Map(entries.map((entry) => [entry.name, this.#keepOrCreate(entry, before.get(entry.name))]));
    const chats = [...[...this.#configured.values()].map(({ chat }) => chat), ...this.#setup.ownChats];
    this.#byName = new Map(chats.map((chat) => [chat.name, chat]));
    this.holds.retryAll();
    const retired = [...before.values()].filter(({ chat }) => !chats.includes(chat));
    for (const { abort } of retired) abort();
    await Promise.all(retired.map(({ chat }) => chat.stop()));
  }

  /** Starts those that have not been started yet. */
  start(handlerFor: (chat: Chat) => CommandHandler): void {
    for (const chat of this.all().filter((one) => !this.#started.has(one))) {
      this.#started.add(chat);
      chat.start(handlerFor(chat));
    }
  }

  #keepOrCreate({ kind, name, options }: ChatSettings, old: Running | undefined): Running {
    if (old && (isSameDeeply(old.options, options) || old.chat.adopt(options))) return { ...old, options };
    const { dangerousCommands, dryRun, memoryOf } = this.#setup;
    const { runtime, abort } = stoppable(this.#runtime, { chat: name });
    const chat = kind.create(options, { name, memory: memoryOf(name), runtime, dangerousCommands });
    return { chat: dryRun ? dryRunOf(chat, dryRun) : chat, options, abort };
  }
}
