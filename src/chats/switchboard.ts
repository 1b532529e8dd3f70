// Keeps the running chats in step with the config.

import { labelled } from "../runtime/meter.ts";
import { type Runtime, stoppable } from "../runtime/runtime.ts";
import { isSameDeeply } from "../runtime/secret.ts";
import type { Chat, ChatMemory, ConfiguredChat } from "./chat.ts";
import { type DryRun, dryRunOf } from "./dry-run.ts";

type Factory<Options> = (
  name: string,
  options: Options,
  memory: ChatMemory,
  runtime: Runtime,
) => ConfiguredChat<Options>;

export interface Surroundings {
  readonly runtime: Runtime;
  readonly dryRun?: DryRun | undefined;
  memoryOf(chat: string): ChatMemory;
}

export interface Turnover {
  /** All that the config has now. */
  readonly chats: readonly Chat[];
  /** Those among them that are yet to be started. */
  readonly added: readonly Chat[];
  /** Resolves when the chats that were removed or replaced have closed. */
  readonly closed: Promise<unknown>;
}

/** The chats of one kind. Each call leaves alone those whose options are as they were. */
export type ChatKind<Config> = (config: Config, surroundings: Surroundings) => Turnover;

export function chatKind<Config, Options>(
  kind: string,
  sectionOf: (config: Config) => Record<string, Options>,
  create: Factory<Options>,
): ChatKind<Config> {
  type Running = { readonly chat: ConfiguredChat<Options>; readonly options: Options; abort(): void };
  let running = new Map<string, Running>();

  return (config, { runtime: outer, memoryOf, dryRun }) => {
    const next = new Map<string, Running>();
    const added: Chat[] = [];
    for (const [entry, options] of Object.entries(sectionOf(config))) {
      const name = `${kind}/${entry}`;
      const old = running.get(name);
      if (old && (isSameDeeply(old.options, options) || old.chat.adopt(options))) {
        next.set(name, { ...old, options });
        continue;
      }
      const own = { chat: name };
      const { runtime, abort } = stoppable({ ...outer, log: outer.log.child(own), meter: labelled(outer.meter, own) });
      const real = create(name, options, memoryOf(name), runtime);
      const chat = dryRun ? dryRunOf(real, dryRun) : real;
      next.set(name, { chat, options, abort });
      added.push(chat);
    }
    const retired = [...running].filter(([name, { chat }]) => next.get(name)?.chat !== chat);
    running = next;
    const closing = retired.map(([, { chat, abort }]) => {
      abort();
      return chat.stop();
    });
    return { chats: [...next.values()].map(({ chat }) => chat), added, closed: Promise.all(closing) };
  };
}
