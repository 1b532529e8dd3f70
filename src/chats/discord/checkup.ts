import type { Check } from "../../model/checkup.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { DiscordOptions } from "./options.ts";

/** Looks at the token, the guilds and each channel. It only reads, and never rejects over what Discord answers. */
export async function checkDiscord(options: DiscordOptions, runtime: Runtime): Promise<Check[]> {
  return (await import("./check.ts")).examine(options, runtime);
}
