import type { z } from "zod";
import type { SchemaContext } from "../config/context.ts";
import type { Authz } from "../model/authz.ts";
import type { Check } from "../model/checkup.ts";
import type { ChatMemory } from "../model/records.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { ConfiguredChat } from "./chat.ts";

/**
 * All that the rest of the bot knows of one kind of chat. A new kind is a folder that exports one of these, and a line in
 * `kinds.ts`. `Options` is one entry of its section in the config, once read. docs/architecture.md lists the shared parts
 * that a chat is built from.
 */
export interface ChatKind<Options = unknown> {
  /** Starts the names of its chats, as in "irc/libera", and is its key in `people`. */
  readonly name: string;
  /** Its top-level key in the config. */
  readonly section: string;
  /** A key that every entry has, by which an entry that lacks a name is recognised. */
  readonly requiredKey: string;
  schema(context: SchemaContext): z.ZodType<Options>;
  /** Reads its key of a person in `people`: one handle for all its chats, or one for each by the name of its entry. */
  readonly handles?: z.ZodType<string | Record<string, string>>;
  /** Several people may have one handle, as they may share a mailbox. It then identifies nobody. */
  readonly handlesMayBeShared?: true;
  /** Absent for a chat that hears no commands. */
  authzOf?(options: Options): Authz;
  /** What `buildcrier check` says of its entries, such as "2 webhooks". */
  describe(entries: readonly Options[]): string[];
  /** Connects to nothing, and loads no heavy library, until `start`. */
  create(options: Options, setup: ChatSetup): ConfiguredChat<Options>;
  /** What `buildcrier doctor` runs. It posts nothing, and never rejects over what the other side answers. */
  check(options: Options, runtime: Runtime): Promise<Check[]>;
}

export interface ChatSetup {
  readonly name: string;
  readonly memory: ChatMemory;
  /** Its signal aborts just before `stop` is called. */
  readonly runtime: Runtime;
  readonly dangerousCommands: readonly string[];
}

/** One entry of a chat's section in the config. */
export interface ChatSettings {
  readonly kind: ChatKind;
  readonly name: string;
  readonly options: unknown;
}
