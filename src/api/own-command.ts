import type { Command as InnerCommand } from "../commands/command.ts";
import { selectBuilders } from "../commands/targets.ts";
import type { Parameter } from "../model/command-spec.ts";
import type { FarmView } from "../tracking/farm-view.ts";
import type { BuilderState, Command } from "./command.ts";

/** What a slash command and its options may be called. */
const NAME = /^[a-z][a-z0-9-]{0,31}$/;

/** Throws if it could not be given in every chat. */
export function ownCommand(command: Command, takenNames: readonly string[]): InnerCommand {
  const { name, summary, dangerous, parameters = {} } = command;
  const unfit = [name, ...Object.keys(parameters)].find((word) => !NAME.test(word));
  if (unfit !== undefined) {
    throw new TypeError(
      `"${unfit}" cannot name a command or parameter. Use up to 32 lower-case letters, digits and dashes.`,
    );
  }
  if (takenNames.includes(name)) throw new TypeError(`There are two commands called "${name}". Rename one.`);

  const declared = Object.entries(parameters).map(([key, { kind, optional }]): [string, Parameter] => [
    key,
    { kind, ...(optional && { isOptional: true }) },
  ]);
  return {
    name,
    summary,
    ...(dangerous && { isDangerous: true }),
    parameters: Object.fromEntries(declared),
    async run({ view, speaker }, args) {
      const builders = (selector = ""): BuilderState[] => statesOf(view, selector);
      const answer = await command.run({ args, speaker: speaker.name, builders });
      return [answer]
        .flat()
        .flatMap((text) => text.split(/\r?\n/))
        .filter(Boolean)
        .map((text) => [text]);
    },
  };
}

function statesOf(view: FarmView, selector: string): BuilderState[] {
  return selectBuilders(view, selector).map((found) => ({
    server: found.follower.farm.name,
    name: found.item.name,
    tags: [...found.item.tags],
    lanes: view.lanesOf(found).map(({ place, verdict, build }) => ({
      branch: place.label,
      result: verdict,
      number: build.number,
      url: build.url,
    })),
  }));
}
