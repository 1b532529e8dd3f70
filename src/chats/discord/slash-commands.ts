import { isDeepStrictEqual } from "node:util";
import {
  type APIApplicationCommandStringOption,
  ApplicationCommandOptionType,
  ApplicationCommandType,
  ApplicationIntegrationType,
  InteractionContextType,
  type RESTPostAPIChatInputApplicationCommandsJSONBody,
  RequestMethod,
  Routes,
} from "discord.js";
import { z } from "zod";
import { type CommandSpec, isOptional, type Parameter } from "../../model/command-spec.ts";
import { type BackOff, backOffMs } from "../../net/back-off.ts";
import { HOUR_MS, SECOND_MS } from "../../runtime/clock.ts";
import { causeOf } from "../../runtime/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Api } from "./api.ts";
import { plainWithin } from "./markdown.ts";

export const MOST_CHOICES = 25;
const LONGEST_DESCRIPTION = 100;
const RETRY: BackOff = { firstMs: 2 * SECOND_MS, longestMs: HOUR_MS };

/** What we set of a command. Discord adds ids, and leaves out what is false or empty. */
const commandShape = z.object({
  name: z.string(),
  description: z.string(),
  contexts: z.array(z.number()).nullish(),
  integration_types: z.array(z.number()).nullish(),
  options: z
    .array(
      z.object({
        type: z.number(),
        name: z.string(),
        description: z.string(),
        required: z.boolean().default(false),
        autocomplete: z.boolean().default(false),
        choices: z.array(z.object({ name: z.string(), value: z.unknown() })).default([]),
      }),
    )
    .default([]),
});
const commandSet = z.array(commandShape).transform((all) => new Map(all.map((command) => [command.name, command])));

/** Discord's names are one word in lower case. */
export function slashName(name: string): string {
  return name.replace(/ |(?<=[a-z])(?=[A-Z])/g, "-").toLowerCase();
}

function slashCommands(commands: readonly CommandSpec[]): RESTPostAPIChatInputApplicationCommandsJSONBody[] {
  return commands
    .filter(({ needsChannels }) => !needsChannels)
    .map(({ name, summary, parameters }) => ({
      type: ApplicationCommandType.ChatInput,
      name: slashName(name),
      description: plainWithin(LONGEST_DESCRIPTION, summary),
      contexts: [InteractionContextType.Guild, InteractionContextType.BotDM],
      integration_types: [ApplicationIntegrationType.GuildInstall],
      options: Object.entries(parameters)
        .map(([key, parameter]) => optionOf(key, parameter))
        .sort((one, other) => Number(other.required) - Number(one.required)),
    }));
}

/** All are text, so that a field is read just as a typed word is: `#12` is a number. */
function optionOf(key: string, parameter: Parameter): APIApplicationCommandStringOption {
  const option = {
    type: ApplicationCommandOptionType.String,
    name: slashName(key),
    description: plainWithin(LONGEST_DESCRIPTION, describe(key, parameter)),
    required: !isOptional(parameter),
  } as const;
  if (parameter.kind === "choice" && parameter.choices.length <= MOST_CHOICES) {
    return { ...option, choices: parameter.choices.map((choice) => ({ name: choice, value: choice })) };
  }
  const isSuggested = parameter.suggests !== undefined || ["builder", "worker", "clause"].includes(parameter.kind);
  return isSuggested ? { ...option, autocomplete: true } : option;
}

function describe(key: string, parameter: Parameter): string {
  if (parameter.suggests === "events") return "Events, with spaces between them";
  switch (parameter.kind) {
    case "builder":
    case "worker":
      return `The name of a ${parameter.kind}, or a glob`;
    case "clause":
      return "Only for the builders that match this glob";
    case "number":
      return "A number, such as 12";
    case "duration":
      return "A length of time, such as 30m, 2h or 3d";
    case "choice":
      return `One of ${parameter.choices.join(", ")}`;
    case "option":
      return parameter.example ? `The ${key}, such as ${parameter.example}` : `The ${key}`;
    default:
      return `The ${key}`;
  }
}

/** Replaces the application's commands if they differ from ours, and tries until that is done. */
export async function keepRegistered(
  commands: readonly CommandSpec[],
  { api, applicationId }: { api: Api; applicationId: string },
  { clock, log, signal }: Runtime,
): Promise<void> {
  const fullRoute = Routes.applicationCommands(applicationId);
  const body = slashCommands(commands);
  for (let failures = 0; !signal.aborted; failures++) {
    try {
      if (isDeepStrictEqual(await api.get(fullRoute, commandSet), commandSet.parse(body))) return;
      await api.request({ method: RequestMethod.Put, fullRoute, body }, z.unknown());
      return log.info({ commands: body.length }, "Registered the slash commands");
    } catch (error) {
      const level = failures === 0 && !signal.aborted ? "warn" : "debug";
      log[level]({ cause: causeOf(error) }, "Could not register the slash commands; I will keep trying");
      await clock.sleep(backOffMs(RETRY, failures), signal);
    }
  }
}
