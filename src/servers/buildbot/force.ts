import { z } from "zod";
import { SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Control, ForceOrder } from "../abilities.ts";
import { RefusedError, ServerError, UnconfirmedError } from "../errors.ts";
import type { Api } from "./api.ts";
import { readLaterRequests, readNewestRequestId } from "./build-requests.ts";
import { readBuildsets } from "./buildsets.ts";
import { type Extension, HOW_TO_INSTALL } from "./extension.ts";
import { id } from "./fields.ts";
import { type ForceForm, readForceForms } from "./force-form.ts";
import { type FilledForm, fillForm } from "./force-parameters.ts";
import type { Session } from "./session.ts";

/** The waits before each search for the request of a force that got no answer. */
const SEARCH_DELAYS_MS = [0, SECOND_MS, 2 * SECOND_MS];
/** No further search starts after this long, since somebody is waiting for a reply. */
const SEARCH_LIMIT_MS = 10 * SECOND_MS;

/** `[buildsetid, {builderid: buildrequestid}]`, for one builder. */
export const queuedRequest = z
  .tuple([id, z.record(z.string(), id)])
  .transform(([, requestIds]) => Object.values(requestIds)[0])
  .pipe(id);

interface Master {
  readonly api: Api;
  readonly extension: Extension;
  readonly session: Session;
}

/** Forces a build through one of the builder's ForceSchedulers or, if it has none, through the extension. */
export async function force(order: ForceOrder, { api, extension, session }: Master): ReturnType<Control["force"]> {
  const { builder } = order;
  const forms = await readForceForms(api, builder.id);
  if (forms.length === 0 && (!extension.isConfigured || order.scheduler !== undefined)) {
    throw new RefusedError(
      `${builder.name} has no ForceScheduler. Give it one, or use the extension. ${HOW_TO_INSTALL}`,
    );
  }
  const chosen = forms.length > 0 ? chooseForm(forms, order, session.options.forceScheduler) : undefined;
  const scheduler = forms.length > 1 || order.scheduler !== undefined ? chosen?.scheduler : undefined;
  const newestId = await readNewestRequestId(api, builder.id);
  try {
    if (!chosen) return { queueId: await extension.force(order) };
    // Without `builderid`, every builder of the scheduler would build.
    const params = { ...Object.fromEntries(chosen.parameters), builderid: builder.id };
    const path = `forceschedulers/${encodeURIComponent(chosen.scheduler)}`;
    return { queueId: await api.order(path, "force", params, queuedRequest), scheduler };
  } catch (error) {
    const queueId =
      error instanceof UnconfirmedError ? await searchFor(order, newestId, api, session.runtime) : undefined;
    if (queueId === undefined) throw error;
    return { queueId, scheduler };
  }
}

/** Schedulers can do very different things, such as deploy, so one is never picked among several by chance. */
function chooseForm(forms: readonly ForceForm[], order: ForceOrder, usual: string | undefined): FilledForm {
  const namesOf = (some: readonly { scheduler: string }[]): string =>
    some
      .map((one) => `"${one.scheduler}"`)
      .sort()
      .join(", ");
  const { name } = order.builder;
  const meant = forms.filter(({ scheduler }) => scheduler === (order.scheduler ?? scheduler));
  const filled = meant.map((form) => fillForm(form, order)).sort((a, b) => a.objections.length - b.objections.length);
  const fitting = filled.filter(({ objections }) => objections.length === 0);
  // The usual one is kept even if it does not fit, or an unusual option would send the order to another.
  const preferred = filled.find(({ scheduler }) => scheduler === usual);
  const best = preferred ?? filled[0];
  if (!best) throw new RefusedError(`${name} has no ForceScheduler "${order.scheduler}". It has ${namesOf(forms)}.`);
  if (best.objections.length > 0)
    throw new RefusedError(`The ForceScheduler "${best.scheduler}" ${best.objections[0]}`);
  if (preferred || fitting.length === 1) return best;
  throw new RefusedError(
    `Several ForceSchedulers can build ${name}: ${namesOf(fitting)}. Choose one with --scheduler=NAME, or set \`forceScheduler\` for this server.`,
  );
}

/** Looks for the request of an order that got no answer, among those after `newestId`. */
async function searchFor(order: ForceOrder, newestId: number, api: Api, runtime: Runtime): Promise<number | undefined> {
  const deadline = runtime.clock.now() + SEARCH_LIMIT_MS;
  for (const delayMs of SEARCH_DELAYS_MS) {
    if (runtime.clock.now() > deadline) break;
    if (delayMs > 0) await runtime.clock.sleep(delayMs, runtime.signal);
    try {
      const requests = await readLaterRequests(api, order.builder.id, newestId);
      const buildsets = await readBuildsets(api, new Set(requests.map((request) => request.buildsetid)));
      const ours = buildsets.find((buildset) => buildset.reason?.includes(order.reason));
      if (ours !== undefined) return requests.find((request) => request.buildsetid === ours.bsid)?.buildrequestid;
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
    }
  }
  return undefined;
}
