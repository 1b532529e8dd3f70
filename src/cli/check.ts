import { loadSettings } from "../settings.ts";
import { counted } from "../wording/phrases.ts";
import { settingsContext } from "./process.ts";

export function check({ config }: { readonly config: string }): void {
  const { servers, irc } = loadSettings(config, settingsContext);
  const channels = Object.values(irc).flatMap((network) => network.channels);
  const contents = [
    counted(Object.keys(servers).length, "server"),
    counted(Object.keys(irc).length, "IRC network"),
    counted(channels.length, "channel"),
  ];
  console.log(`${config} is valid: ${contents.join(", ")}.`);
}
