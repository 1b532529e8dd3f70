import { z } from "zod";
import { parseJson } from "../../runtime/json.ts";
import type { ForceOrder, ShutdownAction, ShutdownState } from "../abilities.ts";
import { RefusedError, UnconfirmedError, UnreachableError } from "../errors.ts";
import { isDenial, orderFailure, quoted, unconfirmed } from "./answers.ts";
import { id } from "./fields.ts";
import type { Session } from "./session.ts";

export const HOW_TO_INSTALL =
  "Add config/buildbot/buildcrier_extension.py to the master and set `extensionSecret`: see docs/extension.md.";

const refusal = z.object({ error: z.string() });
const shutdownState = z.object({ wasShuttingDown: z.boolean(), isShuttingDown: z.boolean() });
const forced = z.object({ buildrequestid: id });

/** Our optional change hook in the master, for what Buildbot has no route for. */
export class Extension {
  readonly #session: Session;

  constructor(session: Session) {
    this.#session = session;
  }

  get isConfigured(): boolean {
    return this.#session.options.extensionSecret !== undefined;
  }

  async shutdown(mode: ShutdownAction): Promise<ShutdownState> {
    try {
      return await this.#call({ action: "shutdown", mode }, shutdownState);
    } catch (error) {
      // A check changes nothing, so there is nothing to be in doubt about.
      if (mode === "check" && error instanceof UnconfirmedError)
        throw new UnreachableError("No answer from the master.");
      throw error;
    }
  }

  async force(order: ForceOrder): Promise<number> {
    const body = {
      action: "force",
      builderid: order.builder.id,
      reason: order.reason,
      owner: order.requester,
      codebase: order.codebase ?? "",
      branch: order.branch ?? "",
      revision: order.revision ?? "",
      project: order.project ?? "",
      properties: Object.fromEntries(order.properties),
    };
    return (await this.#call(body, forced)).buildrequestid;
  }

  async #call<Reply>(body: object, shape: z.ZodType<Reply>): Promise<Reply> {
    const secret = this.#session.options.extensionSecret;
    if (secret === undefined) throw new RefusedError(`Buildbot cannot do that without an extension. ${HOW_TO_INSTALL}`);
    const headers = { "x-buildcrier-secret": secret.reveal() };
    const answer = await this.#session.orderWithoutLogin({ path: "change_hook/buildcrier", headers, body });

    // A change hook cannot choose the body of its answer, only add a header.
    const header = answer.headers["x-buildcrier-answer"];
    if (typeof header !== "string") {
      const { status } = answer;
      if (isDenial(status) || status === 429 || status > 501) throw orderFailure(answer, this.#session);
      throw new RefusedError(`The master does not have the extension (HTTP ${status}). ${HOW_TO_INSTALL}`);
    }
    const error = parseJson(header, refusal)?.error;
    if (error !== undefined)
      throw new RefusedError(`The master's extension refused: ${quoted(error, this.#session.options)}.`);
    const reply = parseJson(header, shape);
    if (reply === undefined) throw unconfirmed("the extension's answer could not be read");
    return reply;
  }
}
