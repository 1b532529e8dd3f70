import { code, line, named } from "../model/message.ts";
import { ServerError } from "../servers/errors.ts";
import { clipped } from "../wording/phrases.ts";
import { need, thoseWith } from "./abilities.ts";
import { type Answer, command } from "./command.ts";

export const poll = command({
  name: "poll",
  summary: "Has the masters look for new commits now, in one repository or in all. Needs their poller hook.",
  isDangerous: true,
  parameters: { repository: { kind: "word", isOptional: true } },
  async run({ view }, { repository }): Promise<Answer> {
    const { able: followers, notes } = thoseWith(view.followers(), "admin");
    const outcomes = await Promise.allSettled(
      followers.map((follower) => need(follower, "admin").poll(repository || undefined)),
    );
    const what = repository ? [code(clipped(repository, 120))] : "its repositories";
    const isDone = outcomes.some(({ status }) => status === "fulfilled");
    const lines = followers.flatMap(({ farm }, index) => {
      const outcome = outcomes[index];
      if (outcome?.status !== "rejected") return [line`Master ${named(farm.name)} is polling ${what}.`];
      if (!(outcome.reason instanceof ServerError) || followers.length === 1) throw outcome.reason;
      // A repository is usually one master's alone.
      return isDone && repository ? [] : [line`Master ${named(farm.name)} did not poll: ${outcome.reason.message}`];
    });
    return [...lines, ...notes];
  },
});
