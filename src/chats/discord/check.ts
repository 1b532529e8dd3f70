import { Routes } from "discord.js";
import { z } from "zod";
import type { Check } from "../../model/checkup.ts";
import { flattened } from "../../model/message.ts";
import { causeOf } from "../../runtime/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { Api, isTokenRefusal, TOKEN_FIX, TOKEN_REFUSED, withId } from "./api.ts";
import { inspectChannel } from "./inspect-channel.ts";
import type { DiscordOptions } from "./options.ts";
import { inviteLink } from "./permissions.ts";

const userShape = withId.extend({ username: z.string() });
const applicationShape = withId.extend({ interactions_endpoint_url: z.string().nullish() });
const guildsShape = z.array(withId.extend({ name: z.string() }));

/** Looks at the token, the guilds and each channel. */
export async function checkDiscord(options: DiscordOptions, { clock }: Runtime): Promise<Check[]> {
  const api = new Api(options, clock);
  const checks: Check[] = [];
  try {
    for await (const check of checksOf(options, api)) checks.push({ ...check, finding: flattened(check.finding) });
  } catch (error) {
    const finding = `Discord does not answer at ${options.api}. ${causeOf(error)}`;
    checks.push(
      isTokenRefusal(error)
        ? { subject: "token", state: "fault", finding: TOKEN_REFUSED, fix: TOKEN_FIX }
        : { subject: "connection", state: "fault", finding, fix: "Check the network and the api setting." },
    );
  } finally {
    api.close();
  }
  return checks;
}

async function* checksOf(options: DiscordOptions, api: Api): AsyncGenerator<Check> {
  const bot = await api.get(Routes.user(), userShape);
  yield { subject: "token", state: "ok", finding: `It is the token of ${bot.username}.` };

  const application = await api.get(Routes.currentApplication(), applicationShape);
  if (application.interactions_endpoint_url) {
    const finding = "Discord sends slash commands to a web address, and not to the bot.";
    const fix = "Clear Interactions Endpoint URL on the General Information page of the Developer Portal.";
    yield { subject: "slash commands", state: "fault", finding, fix };
  }

  const joined = await api.get(Routes.userGuilds(), guildsShape);
  const invite = `Add it with ${inviteLink(application.id)}`;
  const names = joined.map(({ name }) => name).join(", ");
  yield joined.length > 0
    ? { subject: "guilds", state: "ok", finding: `The bot is in ${names}.` }
    : { subject: "guilds", state: "fault", finding: "The bot is in no server.", fix: invite };
  for (const guildId of options.guilds.filter((id) => !joined.some((guild) => guild.id === id))) {
    yield { subject: `guild ${guildId}`, state: "fault", finding: "The bot is not in this server.", fix: invite };
  }

  for (const { id } of options.channels) {
    const subject = `channel ${id}`;
    const { name, problem, noEmbeds } = await inspectChannel(api, id, bot.id);
    if (problem) yield { subject, state: "fault", finding: problem.finding, fix: problem.fix };
    else if (noEmbeds) yield { subject, state: "warning", finding: noEmbeds.finding, fix: noEmbeds.fix };
    else yield { subject, state: "ok", finding: `The bot can announce in ${name}.` };
  }
}
