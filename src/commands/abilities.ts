// A command names the ability that it needs of a server, and says so where the server lacks it.

import type { Line } from "../model/message.ts";
import type { Abilities } from "../servers/abilities.ts";
import type { Follower } from "../tracking/follower.ts";
import { CommandError } from "./command-error.ts";

const LACKS: Readonly<Record<Exclude<keyof Abilities, "live">, string>> = {
  logs: "shows me no logs",
  commits: "does not tell me its commits",
  control: "takes no orders to start or stop builds",
  queue: "has no queue that I can see",
  workers: "does not tell me its workers",
  admin: "takes no orders to poll or shut down",
};

type Ability = keyof typeof LACKS;

export function wordLack({ farm }: Follower, ability: Ability): string {
  return `Master ${farm.name} ${LACKS[ability]}.`;
}

/** Throws if the server lacks it. */
export function need<Name extends Ability>(follower: Follower, ability: Name): Abilities[Name] {
  const abilities: Partial<Abilities> = follower.farm.server;
  const found = abilities[ability];
  if (!found) throw new CommandError(wordLack(follower, ability));
  return found;
}

/** For a command that asks every server: those that have the ability, and a line for each other. Throws if none has. */
export function thoseWith(followers: readonly Follower[], ability: Ability): { able: Follower[]; notes: Line[] } {
  const able = followers.filter(({ farm }) => farm.server[ability]);
  const notes = followers.filter((one) => !able.includes(one)).map((one) => [wordLack(one, ability)]);
  if (able.length === 0 && notes.length > 0) throw new CommandError(notes.join(" "));
  return { able, notes };
}
