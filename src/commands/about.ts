import { destinationKey } from "../announce/destinations.ts";
import { code, joined, type Line, line, link, named, person } from "../model/message.ts";
import { didYouMean } from "../model/suggestion.ts";
import { VERSION } from "../runtime/version.ts";
import { quoted } from "../wording/phrases.ts";
import { type Answer, type Command, CommandError, type Context, command } from "./command.ts";
import { packed } from "./pager.ts";
import { usageOf } from "./usage.ts";

function listCommands({ commands }: Context): Answer {
  const names = (isWanted: (one: Command) => boolean): Line[] =>
    commands.filter(isWanted).map(({ name }) => [code(name)]);
  return [
    ...packed(
      "Commands",
      names(({ isDangerous }) => !isDangerous),
    ),
    line`With permission: ${joined(
      names(({ isDangerous }) => isDangerous === true),
      ", ",
    )}. Say ${code("help COMMAND")} for more on one.`,
  ];
}

export const help = command({
  name: "help",
  summary: "Describes a command, or lists them all.",
  parameters: { command: { kind: "text", isOptional: true } },
  run(context, given) {
    const [name = ""] = given.command.toLowerCase().split(/\s+/);
    if (name === "" || name === "commands") return listCommands(context);
    const found = context.commands.find((one) => one.name === name);
    if (!found)
      throw new CommandError(
        `No command ${quoted(name)}.${didYouMean(
          name,
          context.commands.map((one) => one.name),
        )}`,
      );
    return [line`Usage: ${code(usageOf(found))} · ${found.summary}${found.isDangerous ? " Needs permission." : ""}`];
  },
});

export const commands = command({
  name: "commands",
  summary: "Lists the commands.",
  parameters: {},
  run: listCommands,
});

export const more = command({
  name: "more",
  summary: "Continues the last long answer here.",
  parameters: {},
  run: ({ pager, here }) => pager.takeRest(destinationKey(here)) ?? [["There is no more."]],
});

export const hello = command({
  name: "hello",
  summary: "Says hello, which shows that I am listening.",
  parameters: {},
  run: ({ speaker }) => [line`Hello, ${person(speaker.name)}. Say ${code("help")} to see what I can do.`],
});

export const source = command({
  name: "source",
  summary: "Gives the address of each master, and the home page of the software that it runs.",
  parameters: {},
  run: ({ outlook }) =>
    outlook
      .followers()
      .map(({ farm, feed: { about } }) =>
        about
          ? line`Master ${named(farm.name)} is at ${link(about.publicUrl)} and runs ${about.product}, from ${link(about.homePage)}`
          : line`I have not reached master ${named(farm.name)} yet.`,
      ),
});

export const version = command({
  name: "version",
  summary: "Gives my version and that of each master.",
  parameters: {},
  run({ outlook }) {
    const masters = outlook
      .followers()
      .map(({ farm, feed: { about } }) =>
        about
          ? line`${named(farm.name)} runs ${about.product} ${about.version}`
          : line`${named(farm.name)} has not been reached yet`,
      );
    return [joined([`I am buildcrier ${VERSION}`, ...masters], "; ")];
  },
});
