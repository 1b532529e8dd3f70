// What the WebSocket says of each thing that happens on a farm.

import type { Build, FarmEvent } from "../farm/records.ts";
import { RESULT_SETS, resultSetsOf, STEPS, stepsOf } from "./evidence.ts";
import { render } from "./resource.ts";
import { BUILDS, BUILDSETS, buildPropertiesOf, CHANGES, MASTER_ID, REQUESTS, WORKERS } from "./resources.ts";

export interface Message {
  /** Such as `["builds", "7", "finished"]`. */
  readonly key: readonly string[];
  /** Made only if somebody listens. */
  body(): object;
}

export function messagesOf(event: FarmEvent): Message[] {
  const own = message([event.topic, event.record.id, event.name], () => bodyOf(event));
  if (event.topic !== "builds") return [own];
  const { record: build } = event;
  return event.name === "new" ? [propertiesMessage(build), own] : [...stepMessages(build), own];
}

function message(key: readonly (string | number)[], body: () => object): Message {
  return { key: key.map(String), body };
}

function propertiesMessage(build: Build, names: readonly string[] = ["*"]): Message {
  return message(["builds", build.id, "properties", "update"], () => buildPropertiesOf(build, names));
}

/** A simulated build gets its steps as it ends, so they are all told then. */
function stepMessages(build: Build): Message[] {
  const hasCheckedOut = "got_revision" in buildPropertiesOf(build, ["got_revision"]);
  return [
    ...resultSetsOf(build).map((set) => message(["test_result_sets", set.id, "new"], () => render(RESULT_SETS, set))),
    ...stepsOf(build).map((step) => message(["steps", step.id, "finished"], () => render(STEPS, step))),
    ...(hasCheckedOut ? [propertiesMessage(build, ["got_revision"])] : []),
  ];
}

function bodyOf({ topic, name, record }: FarmEvent): object {
  switch (topic) {
    case "builds":
      return name === "new" ? { ...render(BUILDS, record), state_string: "starting" } : render(BUILDS, record);
    case "buildrequests":
      return render(REQUESTS, record);
    case "changes":
      return render(CHANGES, record);
    case "workers":
      return name === "missing" ? { ...render(WORKERS, record), notify: [] } : render(WORKERS, record);
    case "builders":
      return { builderid: record.id, masterid: MASTER_ID, name: record.name };
    case "buildsets": {
      // Unlike REST, the events of a buildset do not name its parent build, and the first names its scheduler.
      const { parent_buildid, parent_relationship, ...json } = render(BUILDSETS, record);
      return name === "new" ? { ...json, results: null, scheduler: record.submission.scheduler } : json;
    }
  }
}
