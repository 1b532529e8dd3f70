import { counted } from "../../wording/phrases.ts";
import type { ChatKind } from "../chat-kind.ts";
import { handlesOf } from "../room-settings.ts";
import { createTransportChat, type TransportKind } from "../transport-chat.ts";
import { isPerson, MATRIX_IDS, type MatrixOptions, matrixAccount } from "./settings.ts";

// A room's address is its id or alias as the config spells it, so it outlives an upgrade. A person's is their id.
const transport: TransportKind<MatrixOptions> = {
  title: "Matrix",
  operatorTitle: "a moderator of the room",
  directory: { key: "matrix", addressOf: (userId) => userId, isPrivate: isPerson },
  longestButtonToken: 2000,
  connectionOf: ({ api, proxy, ca, user, password, token }) => [api, proxy, ca, user, password, token],
  load: async () => (await import("./transport.ts")).createTransport,
};

export const matrix: ChatKind<MatrixOptions> = {
  name: "matrix",
  section: "matrix",
  requiredKey: "homeserver",
  schema: matrixAccount,
  handles: handlesOf(MATRIX_IDS),
  authzOf: ({ authz }) => authz,
  describe: ({ length }) => (length > 0 ? [counted(length, "Matrix account")] : []),
  create: (options, setup) => createTransportChat(transport, options, setup),
  check: async (options, runtime) => (await import("./check.ts")).checkMatrix(options, runtime),
};
