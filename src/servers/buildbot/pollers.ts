import { z } from "zod";
import { RefusedError } from "../errors.ts";
import { isDenial, orderFailure, quoted } from "./answers.ts";
import { type Api, collection } from "./api.ts";
import type { BuildbotOptions } from "./options.ts";
import type { Session } from "./session.ts";

const MAX_SOURCES = 1000;
const SOURCES_NAMED = 5;

/** A source that was taken out of the config stays listed, with no master. */
const SOURCES = collection("changesources", z.object({ name: z.string(), master: z.unknown().optional() }));

/** Calls the master's poller hook, for one repository or for all. */
export async function poll(api: Api, session: Session, repository?: string): Promise<void> {
  const { options } = session;
  const sources = await api.list(SOURCES, "changesources", { limit: MAX_SOURCES });
  const names = sources.filter(({ master }) => master).map(({ name }) => name);
  if (names.length === 0) throw new RefusedError("The master has no poller. Add one to its `change_source`.");
  const name = repository === undefined ? undefined : choose(names, repository, options);
  const query = name === undefined ? "" : `?poller=${encodeURIComponent(name)}`;
  const answer = await session.orderWithoutLogin({ path: `change_hook/poller${query}`, body: {} });

  const { status, text } = answer;
  if (status < 300 && text.includes("no change found")) return;
  if (status === 400 && text.startsWith("Could not find pollers")) {
    throw new RefusedError(`${listed([name ?? ""], options)} does not poll, or the poller hook does not allow it.`);
  }
  if (isDenial(status)) {
    throw new RefusedError(`The poller hook denied access (HTTP ${status}). Put what it wants into \`headers\`.`);
  }
  if ([400, 404, 405].includes(status)) {
    throw new RefusedError("The master's poller hook is off. Add `'poller': True` to its `change_hook_dialects`.");
  }
  throw orderFailure(answer, session);
}

/** By default a poller is named after its repository's address, of which the end will do. */
function choose(names: readonly string[], wanted: string, options: BuildbotOptions): string {
  if (names.includes(wanted)) return wanted;
  const matches = names.filter((name) => `/${plain(name)}`.endsWith(`/${plain(wanted)}`));
  const [only] = matches;
  if (only !== undefined && matches.length === 1) return only;
  if (only !== undefined) throw new RefusedError(`Several pollers match. Name one of ${listed(matches, options)}.`);
  throw new RefusedError(`The master has no such poller. It has ${listed(names, options)}.`);
}

function plain(name: string): string {
  const address = withoutLogin(name).replace(/(?:\.git)?\/?$/, "");
  return address.replaceAll(":", "/").toLowerCase();
}

function withoutLogin(name: string): string {
  return name.replace(/\/\/.*@/, "//");
}

function listed(names: readonly string[], options: BuildbotOptions): string {
  const shown = names.map(withoutLogin).sort().slice(0, SOURCES_NAMED);
  const more = names.length > shown.length ? ` and ${names.length - shown.length} more` : "";
  return shown.map((name) => quoted(name, options)).join(", ") + more;
}
