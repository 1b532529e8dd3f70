// The parts of the config that Matrix, Slack and Telegram share. Discord takes some of them too.

import type { z } from "zod";
import { audienceKeys, audienceOf } from "../config/audience.ts";
import { authz } from "../config/authz.ts";
import type { Fault } from "../config/config-error.ts";
import type { SchemaContext } from "../config/context.ts";
import { text } from "../config/fields.ts";
import { proxyFromEnvironment } from "../config/proxy.ts";
import { byShape, convert, isMapping, type KeysOf, listOf, named, type Refuse } from "../config/structure.ts";
import type { Audience } from "../model/audience.ts";
import type { Authz } from "../model/authz.ts";
import { isLoopback } from "../net/addresses.ts";
import type { Secret } from "../runtime/secret.ts";

export interface RoomOptions {
  /** The API's address, with no trailing slash. */
  readonly api: string;
  /** The forward proxy for the API, from the environment. */
  readonly proxy: Secret | undefined;
  readonly rooms: readonly { readonly address: string; readonly audience: Audience }[];
  /** Who may write to the bot in private, besides the members of its rooms. */
  readonly listed: readonly string[];
  /** For private chats. */
  readonly audience: Audience;
  readonly authz: Authz;
}

export interface SharedValues extends Partial<Audience> {
  dmUsers: string[];
  authz?: Authz;
}

export interface RoomValues extends Partial<Audience> {
  address: string;
}

/** How a chat's people are written. */
export interface IdRule {
  readonly user: RegExp;
  /** What `authz` takes besides users. */
  readonly group?: RegExp;
  /** Completes "Write …". */
  readonly form: string;
}

export function apiAddress(example: string): z.ZodType<string> {
  return convert(text, (typed, refuse) => {
    const url = URL.parse(typed);
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash)
      return refuse(`is not the address of an API. Write it like ${example}.`);
    if (url.protocol === "http:" && !isLoopback(url.hostname))
      return refuse("would send the bot's login unencrypted. Use https.");
    return url.origin + url.pathname.replace(/\/+$/, "");
  });
}

export function userId({ user, form }: IdRule): z.ZodType<string> {
  return convert(text, (typed, refuse) => (user.test(typed) ? typed : refuse(`is not a user id. Write ${form}.`)));
}

/** A person's key in `people`: one id, or one for each entry of the chat's section. */
export function handlesOf(ids: IdRule): z.ZodType<string | Record<string, string>> {
  return byShape<string | Record<string, string>>((input) =>
    isMapping(input) ? named(text, userId(ids)) : userId(ids),
  );
}

const peopleIn = (rules: Authz): string[] => [
  ...new Set([...rules.values()].flat().flatMap(({ people }) => (people === true ? [] : people))),
];

/** Anybody can take any name, so names grant nothing. */
export function authzOfIds(context: SchemaContext, ids: IdRule): z.ZodType<Authz> {
  return convert(authz(context), (rules, refuse) => {
    for (const person of peopleIn(rules).filter((one) => !ids.user.test(one) && !ids.group?.test(one)))
      refuse(`lists "${person}", which is not an id. Write ${ids.form}, never a name.`);
    return rules;
  });
}

export function sharedKeys(context: SchemaContext, ids: IdRule): KeysOf<SharedValues> {
  const dmUsers = listOf(userId(ids)).default([]);
  return { dmUsers, authz: authzOfIds(context, ids).optional(), ...audienceKeys(context) };
}

/** A list of rooms, each of which is an address alone or a mapping with its own audience keys. */
export function roomList(alone: z.ZodType<string>, withKeys: z.ZodType<RoomValues>): z.ZodType<RoomValues[]> {
  const plain = convert(alone, (address): RoomValues => ({ address }));
  return convert(listOf(byShape((input) => (isMapping(input) ? withKeys : plain))), (rooms, refuse) => {
    for (const [index, { address }] of rooms.entries()) {
      if (rooms.findIndex((room) => room.address === address) < index)
        refuse(`lists ${address} a second time. Keep one entry for it.`, [index]);
    }
    return rooms;
  });
}

/** An entry must say where the bot works, if only with an empty list. */
export function missingRooms(key: string, isGiven: boolean): Fault[] {
  return isGiven ? [] : [{ path: [key], message: `is missing. List the ${key}, or write [] for none.` }];
}

export function roomOptions(
  values: SharedValues & { api: string; rooms: readonly RoomValues[] },
  { env }: SchemaContext,
  refuse: Refuse,
): RoomOptions {
  const audience = audienceOf(values);
  const rules = values.authz ?? new Map();
  return {
    api: values.api,
    proxy: proxyFromEnvironment(new URL(values.api), env, refuse),
    rooms: values.rooms.map((room) => ({ address: room.address, audience: audienceOf(room, audience) })),
    listed: [...values.dmUsers, ...peopleIn(rules)],
    audience,
    authz: rules,
  };
}
