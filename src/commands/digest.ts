import { wordDigest } from "../announce/word-digest.ts";
import { DAY_MS } from "../runtime/clock.ts";
import { command } from "./command.ts";
import { caveats } from "./freshness.ts";

export const digest = command({
  name: "digest",
  summary:
    "Sums up what is still red and for how long, and the last day's recoveries, flakiest tests and missing workers.",
  isQuery: true,
  parameters: {},
  async run(context) {
    const { view, triage, incidents, destinations, here, runtime } = context;
    const notes = await caveats(context, view.builders());
    const now = runtime.clock.now();
    const { mutes } = destinations.at(here);
    const lines = wordDigest(
      view,
      { triage, ledger: incidents.ledger },
      { mutes, since: now - DAY_MS, now, isRich: false },
    );
    return [
      ...notes,
      ...(lines.length > 0 ? lines : [["Nothing is red or missing, and nothing recovered in the last day."]]),
    ];
  },
});
