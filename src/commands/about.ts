import { code, joined, line, link, named, person } from "../model/message.ts";
import { destinationKey } from "../model/records.ts";
import { didYouMean } from "../model/suggestion.ts";
import { VERSION } from "../runtime/version.ts";
import { quoted } from "../wording/phrases.ts";
import { type Answer, type Context, command } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { packed } from "./pager.ts";
import { commandIn } from "./request.ts";
import { usageOf } from "./usage.ts";
import { wordsOf } from "./words.ts";

function listCommands({ commands }: Context): Answer {
  const harmless = commands.filter(({ isDangerous }) => !isDangerous).map(({ name }) => [code(name)]);
  const dangerous = commands.filter(({ isDangerous }) => isDangerous).map(({ name }) => code(name));
  return [
    ...packed("Commands", harmless),
    line`With permission: ${joined(dangerous, ", ")}. Say ${code("help COMMAND")} for more on one.`,
  ];
}

export const help = command({
  name: "help",
  summary: "Describes a command, or lists them all.",
  parameters: { command: { kind: "text", isOptional: true } },
  run(context, given) {
    const { name, command: found } = commandIn(wordsOf(given.command), context.commands);
    if (name === "" || name === "commands") return listCommands(context);
    const names = context.commands.map((one) => one.name);
    if (!found) throw new CommandError(`No command ${quoted(name)}.${didYouMean(name, names)}`);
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
  isQuery: true,
  parameters: {},
  run: ({ view }) =>
    view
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
  run({ view }) {
    const masters = view
      .followers()
      .map(({ farm, feed: { about } }) =>
        about
          ? line`${named(farm.name)} runs ${`${about.product} ${about.version}`.trim()}`
          : line`${named(farm.name)} has not been reached yet`,
      );
    return [joined([`I am buildcrier ${VERSION}`, ...masters], "; ")];
  },
});
