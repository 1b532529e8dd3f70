import { z } from "zod";
import type { Build } from "../../model/farm.ts";
import { SECOND_MS } from "../../runtime/clock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { ForceOrder, ServerControl } from "../build-server.ts";
import { RefusedError, ServerError, UnconfirmedError } from "../errors.ts";
import type { Api } from "./api.ts";
import { readBuildsets } from "./buildsets.ts";
import { type Extension, HOW_TO_INSTALL } from "./extension.ts";
import { id } from "./fields.ts";
import { type ForceForm, readForceForms } from "./force-form.ts";
import { fillForm } from "./force-parameters.ts";
import { readLaterRequests, readNewestRequestId } from "./requests.ts";

/** The waits before each search for the request of a force that got no answer. */
const SEARCH_DELAYS_MS = [0, SECOND_MS, 2 * SECOND_MS];
/** No further search starts after this long, since somebody is waiting for a reply. */
const SEARCH_LIMIT_MS = 10 * SECOND_MS;

/** `[buildsetid, {builderid: buildrequestid}]`, for one builder. */
const queued = z
  .tuple([id, z.record(z.string(), id)])
  .transform(([, requestIds]) => Object.values(requestIds)[0])
  .pipe(id);

export function createControl(api: Api, extension: Extension, runtime: Runtime): Omit<ServerControl, "poll"> {
  const tell = async (path: string, method: string, reason: string): Promise<void> => {
    await api.order(path, method, { reason }, z.null());
  };

  async function force(order: ForceOrder): Promise<number> {
    const send = chooseRoute(await readForceForms(api, order.builder.id), order);
    const newestId = await readNewestRequestId(api, order.builder.id);
    try {
      return await send();
    } catch (error) {
      const requestId = error instanceof UnconfirmedError ? await searchFor(order, newestId) : undefined;
      if (requestId === undefined) throw error;
      return requestId;
    }
  }

  function chooseRoute(forms: readonly ForceForm[], order: ForceOrder): () => Promise<number> {
    const filled = forms.map((form) => ({ scheduler: form.scheduler, ...fillForm(form, order) }));
    const [best] = filled.sort((a, b) => a.objections.length - b.objections.length);
    if (best === undefined) {
      if (extension.isConfigured) return () => extension.force(order);
      throw new RefusedError(
        `${order.builder.name} has no ForceScheduler. Give it one, or use the extension. ${HOW_TO_INSTALL}`,
      );
    }
    if (best.objections.length > 0)
      throw new RefusedError(`The ForceScheduler "${best.scheduler}" ${best.objections[0]}`);
    // Without `builderid`, every builder of the scheduler would build.
    const params = { ...Object.fromEntries(best.parameters), builderid: order.builder.id };
    return () => api.order(`forceschedulers/${encodeURIComponent(best.scheduler)}`, "force", params, queued);
  }

  async function searchFor(order: ForceOrder, newestId: number): Promise<number | undefined> {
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

  return {
    force,
    rebuild: (build: Build) => api.order(`builds/${build.id}`, "rebuild", {}, queued),
    stop: (buildId, reason) => tell(`builds/${buildId}`, "stop", reason),
    cancel: (requestId, reason) => tell(`buildrequests/${requestId}`, "cancel", reason),
    setPaused: (workerId, isPaused, reason) => tell(`workers/${workerId}`, isPaused ? "pause" : "unpause", reason),
    shutdown: (action) => extension.shutdown(action),
  };
}
