import type { z } from "zod";
import { audienceKeys } from "../../config/audience.ts";
import type { Fault } from "../../config/config-error.ts";
import type { SchemaContext } from "../../config/context.ts";
import { matching } from "../../config/fields.ts";
import { secret } from "../../config/file-fields.ts";
import { certificates } from "../../config/pem.ts";
import { convert, type Given, type KeysOf, section } from "../../config/structure.ts";
import type { Secret } from "../../runtime/secret.ts";
import {
  apiAddress,
  type IdRule,
  missingRooms,
  type RoomOptions,
  type RoomValues,
  roomList,
  roomOptions,
  type SharedValues,
  sharedKeys,
  userId,
} from "../room-settings.ts";

export const MATRIX_IDS: IdRule = {
  user: /^@[!-9;-~]{1,200}:[\w.:[\]-]{1,200}$/,
  form: 'a whole Matrix id in quotes, such as "@ada:example.org"',
};

export const isPerson = (address: string): boolean => address.startsWith("@");

export interface MatrixOptions extends RoomOptions {
  readonly user: string;
  /** Exactly one of these two is there. */
  readonly password?: Secret | undefined;
  readonly token?: Secret | undefined;
  readonly ca?: string | undefined;
}

interface MatrixValues extends SharedValues, Pick<MatrixOptions, "user" | "password" | "token" | "ca"> {
  homeserver: string;
  rooms: RoomValues[];
}

// From room version 12 on, an id names no server.
const room = matching(
  /^(?:#[^\s:]{1,200}:[\w.:[\]-]{1,200}|![!-~]{1,254})$/,
  'is not a room. Write its alias or its id in quotes, such as "#dev:example.org".',
);

const tokenProblem = (value: string): string | undefined =>
  /^[!-~]{1,4000}$/.test(value) ? undefined : 'is not an access token. Write one word, with no "Bearer" in front.';

function matrixKeys(context: SchemaContext): KeysOf<MatrixValues> {
  const withKeys = convert(section({ room, ...audienceKeys(context) }), (one) => ({ ...one, address: one.room }));
  return {
    homeserver: convert(apiAddress("https://matrix.example.org"), (url) => url.replace(/\/_matrix(?:\/.*)?$/, "")),
    user: userId(MATRIX_IDS),
    password: secret(context).optional(),
    token: secret(context, tokenProblem).optional(),
    rooms: roomList(room, withKeys).default([]),
    ca: certificates(context).optional(),
    ...sharedKeys(context, MATRIX_IDS),
  };
}

function conflicts(given: Given<keyof MatrixValues>): Fault[] {
  const faults = missingRooms("rooms", given.has("rooms") || given.has("dmUsers"));
  if (given.has("password") !== given.has("token")) return faults;
  const message = given.has("token") ? "is given beside token. Keep one." : "is missing. Add it, or token.";
  return [{ path: ["password"], message }, ...faults];
}

/** One entry of the `matrix` section. */
export function matrixAccount(context: SchemaContext): z.ZodType<MatrixOptions> {
  return convert(section(matrixKeys(context), conflicts), (values, refuse) => {
    const { user, password, token, ca } = values;
    return { ...roomOptions({ ...values, api: values.homeserver }, context, refuse), user, password, token, ca };
  });
}
