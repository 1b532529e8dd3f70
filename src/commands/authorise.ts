import { EVERYBODY } from "../config/authz.ts";
import { type Grant, grantsFor } from "../model/authz.ts";
import { selectsName } from "../model/glob.ts";
import type { FoundBuilder } from "../tracking/farm-view.ts";
import type { Args, Command, Context } from "./command.ts";
import { CommandError } from "./command-error.ts";
import { buildersIn, incidentNamed } from "./incident-targets.ts";
import { findBuilders, findOneWorker, selectBuilders } from "./targets.ts";

/** The entries that let the speaker give this command at all. Throws if there are none. */
export async function grantsHeld(command: Command, { chat, speaker }: Context): Promise<Grant[]> {
  if (command.isDangerous && speaker.isRelayed) {
    throw new CommandError(`You are not allowed to use ${command.name} through a bridge. Say it here yourself.`);
  }
  const grants =
    grantsFor(chat.authz, command.name, command.isDangerous === true) ?? (command.isDangerous ? [] : [EVERYBODY]);
  const held: Grant[] = [];
  let hint: string | undefined;
  for (const grant of grants) {
    const recognition = grant.people === true ? undefined : await speaker.isAmong(grant.people);
    if (!recognition || recognition.isListed) held.push(grant);
    else hint ??= recognition.hint;
  }
  if (held.length > 0) return held;
  throw new CommandError(`You are not allowed to use ${command.name}. ${hint ?? "The authz setting says who is."}`);
}

/** Throws unless the entries cover all that the command is aimed at. */
export function checkBuilders(command: Command, given: Args, held: readonly Grant[], context: Context): void {
  if (held.some(({ builders }) => builders.length === 0)) return;
  const patterns = held.flatMap(({ builders }) => builders);
  const isAllowed = ({ follower, item }: FoundBuilder): boolean =>
    held.some(({ builders }) => selectsName(builders, follower.farm.name, item.name));
  const aimedAt = buildersAimedAt(command, given, context);
  if (aimedAt.length > 0 && aimedAt.every(isAllowed)) return;
  throw new CommandError(`You are not allowed to use ${command.name} on that, only on ${patterns.join(", ")}.`);
}

/** Throws unless the speaker runs the channel, or the config singles out the command or the speaker. */
export function checkChannelRight(command: Command, held: readonly Grant[], { chat, speaker }: Context): void {
  const isExplicit =
    chat.authz.has(command.name) || (chat.authz.has("*") && held.some(({ people }) => people !== true));
  if (speaker.isOperator || isExplicit) return;
  throw new CommandError(
    `Only ${chat.operatorTitle ?? "a channel operator"}, or whoever is listed for ${command.name} in authz, may change what this channel hears.`,
  );
}

/** A worker stands for every builder that it serves. */
function buildersAimedAt({ parameters, isDangerous }: Command, given: Args, context: Context): FoundBuilder[] {
  const { view } = context;
  return Object.entries(parameters).flatMap(([key, { kind }]) => {
    const text = given[key];
    if (!text) return [];
    const incident = kind === "builder" ? incidentNamed(context, text) : undefined;
    if (incident) return buildersIn(context, incident);
    if (kind === "builder") return (isDangerous ? findBuilders : selectBuilders)(view, text);
    if (kind !== "worker") return [];
    const { follower, item } = findOneWorker(view, text);
    return follower.farm.builders.among(item.builderIds).map((builder) => ({ follower, item: builder }));
  });
}
