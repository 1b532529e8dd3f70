import { z } from "zod";
import type { Check } from "../../model/checkup.ts";
import { faultCheck } from "../../model/fault-check.ts";
import { isLoopback } from "../../net/addresses.ts";
import { type Runtime, stoppable } from "../../runtime/runtime.ts";
import type { About } from "../build-server.ts";
import { RefusedError, ServerError } from "../errors.ts";
import { Api, collection } from "./api.ts";
import { BuilderList } from "./builders.ts";
import { Extension, HOW_TO_INSTALL } from "./extension.ts";
import type { BuildbotOptions } from "./options.ts";
import { Session } from "./session.ts";
import { Site } from "./site.ts";
import { holdSocket } from "./socket.ts";

const OLDEST = { major: 3, minor: 7 };
const MOST_SCHEDULERS = 10_000;
const NAMES_LISTED = 10;

const scheduler = z.object({ enabled: z.boolean().nullish(), builder_names: z.array(z.string()) });
const SCHEDULERS = collection("forceschedulers", scheduler, ["name", ...Object.keys(scheduler.shape)]);

const ok = (subject: string, finding: string): Check => ({ subject, state: "ok", finding });

/** Logs in, reads, opens the WebSocket and asks the extension how things stand. It gives no order. */
export async function checkBuildbot(options: BuildbotOptions, outer: Runtime): Promise<Check[]> {
  const { runtime, abort } = stoppable(outer);
  const session = new Session(options, runtime);
  const api = new Api(session, "urgent");
  const checks: Check[] = [];
  try {
    const about = await new Site(session).read();
    checks.push(ok("connection", `The master answers at ${options.url}.`), checkVersion(about));
    checks.push(...checkLinks(about, options));
    if (options.login) await session.credentials("").renew();
    const builders = (await new BuilderList(api).read())
      .filter(({ isConfigured }) => isConfigured)
      .map(({ name }) => name);
    checks.push(ok("login", options.login ? `Logged in as ${options.login.username}.` : "Reading needs none."));
    const extension = await checkExtension(new Extension(session));
    const hasExtension = options.extensionSecret !== undefined && extension.state === "ok";
    checks.push(await checkSocket(session), extension, await checkForcing(api, builders, hasExtension));
  } catch (error) {
    checks.push(faultOf(error instanceof RefusedError ? "login" : "connection", error));
  } finally {
    abort();
  }
  return checks;
}

function faultOf(subject: string, error: unknown): Check {
  if (!(error instanceof ServerError)) throw error;
  return faultCheck(subject, error.message, "Check `url` and `proxy`, and that the master is running.");
}

function checkVersion({ version }: About): Check {
  const subject = "version";
  const [major, minor] = /^(\d+)\.(\d+)/.exec(version)?.slice(1).map(Number) ?? [];
  if (major === undefined || minor === undefined) {
    const fix = "Let the proxy pass /config on. Without it, set `publicUrl` if links should lead elsewhere.";
    return { subject, state: "warning", finding: "The master does not tell its version or its address.", fix };
  }
  if (major > OLDEST.major || (major === OLDEST.major && minor >= OLDEST.minor))
    return ok(subject, `Buildbot ${version}.`);
  const fix = `Upgrade the master to ${OLDEST.major}.${OLDEST.minor} or later.`;
  return { subject, state: "fault", finding: `Buildbot ${version} is too old.`, fix };
}

function checkLinks({ publicUrl }: About, { url }: BuildbotOptions): Check[] {
  if (!isLoopback(new URL(publicUrl).hostname) || publicUrl === url) return [];
  const finding = `Links will lead to ${publicUrl}, which others cannot open.`;
  return [{ subject: "links", state: "warning", finding, fix: "Set `publicUrl`, or the master's buildbotURL." }];
}

async function checkSocket(session: Session): Promise<Check> {
  const subject = "WebSocket";
  if (!session.options.useWebSocket) return ok(subject, "Turned off, so news waits for the next poll.");
  const { runtime, abort } = stoppable(session.runtime);
  const listener = { onSubscribed: abort, onEvent() {}, onGarbled() {} };
  const { wasOnline, reason } = await holdSocket(session, listener, runtime.signal);
  if (wasOnline) return ok(subject, "It opens, and the master takes subscriptions.");
  const finding = `It does not open (${reason}), so news waits for the next poll.`;
  const fix = "Let the proxy pass Upgrade requests on to /ws, or set `useWebSocket: false`.";
  return { subject, state: "fault", finding, fix };
}

async function checkExtension(extension: Extension): Promise<Check> {
  const subject = "extension";
  if (!extension.isConfigured) return ok(subject, "Not configured, so `shutdown` will not work.");
  try {
    await extension.shutdown("check");
    return ok(subject, "It is installed, and takes the secret.");
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    return faultCheck(subject, error.message, "Set `extensionSecret` to the secret in the master's config.");
  }
}

async function checkForcing(api: Api, builders: readonly string[], hasExtension: boolean): Promise<Check> {
  const subject = "force";
  const schedulers = await api.list(SCHEDULERS, "forceschedulers", { limit: MOST_SCHEDULERS });
  const served = (some: typeof schedulers): Set<string> => new Set(some.flatMap((one) => one.builder_names));
  const [byAny, byEnabled] = [served(schedulers), served(schedulers.filter(({ enabled }) => enabled !== false))];
  // The extension does not get round a scheduler that somebody has disabled.
  const closed = builders.filter((name) => !byEnabled.has(name) && (byAny.has(name) || !hasExtension));
  const share = `${builders.length - closed.length} of ${builders.length} builders can be forced.`;
  if (closed.length === 0) return ok(subject, share);
  const names = [...closed.slice(0, NAMES_LISTED), ...(closed.length > NAMES_LISTED ? ["and more"] : [])].join(", ");
  const fix = `Give each an enabled ForceScheduler${hasExtension ? "." : `, or use the extension. ${HOW_TO_INSTALL}`}`;
  return { subject, state: "warning", finding: `${share} These cannot: ${names}.`, fix };
}
