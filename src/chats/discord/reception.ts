import type { Runtime } from "../../runtime/runtime.ts";
import type { CommandHandler } from "../chat.ts";
import type { Api } from "./api.ts";
import type { Buttons } from "./buttons.ts";
import type { Doorkeeper } from "./doorkeeper.ts";
import type { LiveMessages } from "./live-messages.ts";
import type { Sender } from "./sender.ts";

/** What it takes to hear a command and answer it. */
export interface Reception {
  readonly api: Api;
  readonly handler: CommandHandler;
  readonly doorkeeper: Doorkeeper;
  readonly buttons: Buttons;
  readonly live: LiveMessages;
  readonly sender: Sender;
  readonly runtime: Runtime;
}
