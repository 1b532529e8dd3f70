import { z } from "zod";
import type { LiveEvent } from "../abilities.ts";
import { requestRow } from "./build-requests.ts";
import { buildRow, type MasterBuild, toBuild } from "./builds.ts";
import { buildsetRow } from "./buildsets.ts";
import type { ChangeIndex } from "./change-index.ts";
import { changeRow } from "./changes.ts";
import { id, propertyRows } from "./fields.ts";
import type { HeardBuilds } from "./heard-builds.ts";
import type { Origins } from "./origins.ts";
import { type StepRow, stepRow } from "./steps.ts";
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
  "steps/*/finished",
  "test_result_sets/*/new",
  // This comes last, so that a build whose first properties are heard has all its other events heard too.
  "builds/*/properties/update",
];

const completedRequest = z.object({ buildrequestid: id });
const missingWorker = z.object({ workerid: id });

const ofBuild = z.object({ buildid: id });
const finishedStep = stepRow.extend(ofBuild.shape);

interface EventContext {
  readonly publicUrl: string;
  readonly known: { readonly origins: Origins; readonly changes: ChangeIndex; readonly heard: HeardBuilds };
  hearBuild(build: MasterBuild): void;
  hearStep(step: StepRow): void;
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
  { publicUrl, known: { origins, changes, heard }, hearBuild, hearStep }: EventContext,
): LiveEvent | undefined {
  const [subject, subjectId, happening] = key.split("/");
  switch (subject) {
    case "builds": {
      if (happening === "properties") return void heard.noteProperties(Number(subjectId), propertyRows.parse(body));
      const build = toBuild(buildRow.parse(body), publicUrl);
      if (build.end) heard.noteFinish(build);
      hearBuild(build);
      return { type: "builds-changed" };
    }
    case "steps": {
      const step = finishedStep.parse(body);
      heard.noteFinishedStep(step.buildid, step);
      hearStep(step);
      return undefined;
    }
    case "test_result_sets":
      heard.noteResultSet(ofBuild.parse(body).buildid);
      return undefined;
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
