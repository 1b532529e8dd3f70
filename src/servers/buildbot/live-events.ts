import { z } from "zod";
import type { LiveEvent } from "../abilities.ts";
import { requestRow } from "./build-requests.ts";
import { buildRow, type MasterBuild, toBuild } from "./builds.ts";
import { buildsetRow } from "./buildsets.ts";
import type { ChangeIndex } from "./change-index.ts";
import { changeRow } from "./changes.ts";
import { id } from "./fields.ts";
import type { Origins } from "./origins.ts";
import { workerRow } from "./workers.ts";

export const SUBSCRIPTIONS = [
  "changes/*/new",
  "buildsets/*/new",
  "buildrequests/*/new",
  "buildrequests/*/complete",
  "builds/*/new",
  "builds/*/finished",
  "builders/*/*",
  "workers/*/*",
];

const completedRequest = z.object({ buildrequestid: id });
const missingWorker = z.object({ workerid: id });

interface EventContext {
  readonly publicUrl: string;
  readonly origins: Origins;
  readonly changes: ChangeIndex;
  hearBuild(build: MasterBuild): void;
}

/** Undefined for an event that only saves a request later. The key is such as `builds/7/finished`. */
export function takeEvent(key: string, body: unknown, context: EventContext): LiveEvent | undefined {
  try {
    return decode(key, body, context);
  } catch (error) {
    if (error instanceof z.ZodError) return { type: "garbled" };
    throw error;
  }
}

function decode(
  key: string,
  body: unknown,
  { publicUrl, origins, changes, hearBuild }: EventContext,
): LiveEvent | undefined {
  const [subject, , happening] = key.split("/");
  switch (subject) {
    case "builds":
      hearBuild(toBuild(buildRow.parse(body), publicUrl));
      return { type: "builds-changed" };
    case "builders":
      return { type: "builders-changed" };
    case "workers":
      if (happening === "missing") return { type: "worker-missing", workerId: missingWorker.parse(body).workerid };
      return { type: "worker-changed", worker: workerRow.parse(body) };
    case "buildrequests":
      if (happening !== "new")
        return { type: "queue-item-ended", queueId: completedRequest.parse(body).buildrequestid };
      origins.noteRequest(requestRow.parse(body));
      return undefined;
    case "buildsets":
      origins.noteBuildset(buildsetRow.parse(body));
      return undefined;
    case "changes": {
      const change = changeRow.parse(body);
      changes.note(change);
      return { type: "change", cursor: change.id - 1 };
    }
    default:
      return undefined;
  }
}
