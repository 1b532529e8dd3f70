import { loadSettings } from "../settings.ts";
import { counted } from "../wording/phrases.ts";
import { settingsContext } from "./process.ts";

export function check({ config }: { readonly config: string }): void {
  const { servers, irc, discord, mail, webhooks } = loadSettings(config, settingsContext);
  const channels = Object.values(irc).flatMap((network) => network.channels);
  const contents = [
    counted(Object.keys(servers).length, "server"),
    counted(Object.keys(irc).length, "IRC network"),
    counted(channels.length, "channel"),
    ...countedIfAny(discord, "Discord bot"),
    ...countedIfAny(mail, "mail server"),
    ...countedIfAny(webhooks, "webhook"),
  ];
  console.log(`${config} is valid: ${contents.join(", ")}.`);
}

function countedIfAny(section: object, noun: string): string[] {
  const count = Object.keys(section).length;
  return count > 0 ? [counted(count, noun)] : [];
}
