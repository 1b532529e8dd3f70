import { selectsName } from "../model/glob.ts";
import type { Incident, Member } from "../model/incident.ts";
import { DAY_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { ServerError } from "../servers/errors.ts";
import { ONLY, type Store } from "../store/store.ts";
import type { Tracker } from "../tracking/tracker.ts";
import { mostBuildsFor } from "./bisect-plan.ts";
import type { Bisector } from "./bisector.ts";
import type { Ledger } from "./ledger.ts";
import type { AutoBisect } from "./settings.ts";

interface Parts {
  readonly tracker: Tracker;
  readonly ledger: Ledger;
  readonly bisector: Bisector;
  readonly counters: Store["farmWide"]["counters"];
}

/**
 * Starts the bisections that the config allows, each incident's at most once. All the builds that one may take are
 * counted against the day's limit when it starts, so that none is cut short by that.
 */
export async function bisectAutomatically(parts: Parts, rules: AutoBisect, { clock, log }: Runtime): Promise<void> {
  const { tracker, ledger, bisector, counters } = parts;
  const { builders, tags, buildsPerIncident, atOnce, buildsPerDay, dryRun } = rules;
  const mayUse = ({ server, builderId }: Member): boolean => {
    const builder = tracker.follower(server)?.farm.builders.get(builderId);
    const isNamed = builder && builders.length > 0 && selectsName(builders, server, builder.name);
    return isNamed || tags.some((tag) => builder?.tags.includes(tag));
  };
  const isWorthIt = ({ suspects, fix, claim, wasBisected }: Incident): boolean =>
    suspects.length > 1 && !fix && !claim && !wasBisected;

  for (const { id } of builders.length + tags.length > 0 ? ledger.open() : []) {
    const incident = ledger.get(id);
    const [member] = incident && isWorthIt(incident) ? bisector.candidatesFor(incident, mayUse) : [];
    if (!incident || !member || bisector.running().filter(({ askedAt }) => !askedAt).length >= atOnce) continue;
    const counted = counters.get(ONLY);
    const day = Math.floor(clock.now() / DAY_MS);
    const mostBuilds = Math.min(buildsPerIncident, mostBuildsFor(incident.suspects.length) + 1);
    const builds = (counted?.bisected?.day === day ? counted.bisected.builds : 0) + mostBuilds;
    if (builds > buildsPerDay) continue;

    counters.put({ lastIncident: id, ...counted, bisected: { day, builds } });
    const marked = ledger.put({ ...incident, wasBisected: true });
    try {
      const used = dryRun
        ? member
        : (await bisector.start(marked, { requester: "buildcrier", mostBuilds, mayUse })).member;
      ledger.tell(ledger.get(id) ?? marked, { kind: "bisecting", builder: used.name, mostBuilds, isDryRun: dryRun });
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
      log.warn({ incident: id, cause: error.message }, "An incident could not be bisected automatically");
    }
  }
}
