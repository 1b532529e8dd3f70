import { line, person } from "../model/message.ts";
import { CONTACT_METHODS, type ContactMethod } from "../model/people.ts";
import { command } from "./command.ts";
import { CommandError } from "./command-error.ts";

const WAY_WORDS: Readonly<Record<ContactMethod, string>> = {
  ping: "with a mention in the channel",
  private: "in private",
  mail: "by mail, where that is set up",
};

export const notifyMe = command({
  name: "notify me",
  summary:
    "Turns on or off the word that you get when a commit of yours breaks a build, or chooses how it reaches you.",
  parameters: { choice: { kind: "choice", choices: ["on", "off", ...CONTACT_METHODS], isOptional: true } },
  async run({ people, chat, speaker }, { choice }) {
    const { person: you, hint } = await people.identify(chat, speaker);
    if (!you) {
      throw new CommandError(
        `I do not know which commits are yours. ${hint ?? "Ask whoever runs me to add you to people in my config."}`,
      );
    }
    const way = CONTACT_METHODS.find((one) => one === choice);
    if (way) people.choose(you, [way]);
    if (choice === "off") people.choose(you, []);
    if (choice === "on" && people.waysOf(you).length === 0)
      people.choose(you, you.ways.length > 0 ? undefined : ["ping"]);
    const ways = people.waysOf(you).map((one) => WAY_WORDS[one]);
    const state =
      ways.length > 0 ? `I tell you of your breaks ${ways.join(" and ")}` : "I do not tell you of your breaks";
    return [line`${state}, ${person(you.name)}.`];
  },
});
