// The fault test for destinations that hear incidents. Summaries are off, so every incident must arrive whole.
import { peek } from "../support/peek.ts";
import type { Destination } from "./cast.ts";
import type { Heard } from "./chat.ts";
import type { Finding } from "./checker.ts";
import { createDice } from "./dice.ts";
import { diskWithSizeLimit } from "./disk.ts";
import { play } from "./play.ts";
import { setStage } from "./stage.ts";
import { deal, type Trial } from "./trial.ts";

const audience = { notifyEvents: ["incident"] };
const destinations: Destination[] = [
  { name: "incidents", audience },
  { name: "dead", audience, isDead: true },
];
const quieting = { flapping: false, summaryAfter: "1d", queueLimit: 1_000_000 };

interface Stored {
  readonly id: number;
  readonly isClosed: boolean;
}

export async function runIncidentTrial(trial: Omit<Trial, "isMerging">) {
  const { disk = diskWithSizeLimit() } = trial;
  const seed = `${trial.seed} incidents`;
  const stage = await setStage({ ...trial, seed, isMerging: true, disk, destinations, quieting });
  try {
    const faults = deal(stage.faults, trial, seed);
    await play(stage, faults, trial.builds, createDice(`${seed} play`));
    const incidents = announcedIn(disk.database);
    const findings = stage.chats.flatMap((chat) =>
      destinations.flatMap((destination) => {
        const heard = chat.heard(destination).map((one) => (chat.mayRepeatInFlight ? one : { text: one.text }));
        const where = chat.keyOf(destination);
        return checkIncidents(incidents, heard).map(({ kind, what }) => ({ kind, what: `${where}: ${what}` }));
      }),
    );
    const closed = incidents.filter(({ isClosed }) => isClosed).length;
    const due = (incidents.length + closed) * stage.chats.length * destinations.length;
    return { builds: stage.server.buildCount(), faults: faults.length, incidents: incidents.length, due, findings };
  } finally {
    await stage.close();
  }
}

/** The incidents that the bot has stored, apart from those of breaks from before it started. */
function announcedIn(file: string): Stored[] {
  const database = peek(file);
  const rows = database.rows(`SELECT key, record ->> '$.closedAt' AS closedAt FROM incidents
    WHERE key IN (SELECT key FROM incident_deliveries WHERE json_array_length(record, '$.firsts') > 0)`);
  database.close();
  return rows.map(({ key, closedAt }) => ({ id: Number(key), isClosed: closedAt !== null }));
}

/** An incident's first message opens it, whatever an edit has made of its words since. */
export function checkIncidents(incidents: readonly Stored[], heard: readonly Heard[]): Finding[] {
  const told = new Map(incidents.map(({ id }) => [id, [] as Heard[]]));
  const findings: Finding[] = [];
  for (const message of heard.filter(({ text }) => !text.startsWith("master "))) {
    const own = told.get(Number(/^i(\d+)\b/.exec(message.text)?.[1]));
    if (own) own.push(message);
    else findings.push({ kind: "undue", what: message.text });
  }
  for (const { id, isClosed } of incidents) {
    const [first, ...later] = told.get(id) ?? [];
    const closings = later.filter(({ text }) => /^i\d+ closed/.test(text));
    if (!first) findings.push({ kind: "lost", what: `the opening of i${id}` });
    if (isClosed && closings.length === 0) findings.push({ kind: "lost", what: `the closing of i${id}` });
    for (const [index, { text }] of later.entries()) {
      const before = later[index - 1] ?? first;
      if (text === before?.text && !before.inFlightAt && before !== first)
        findings.push({ kind: "repeated", what: text });
      if (/^i\d+ opened/.test(text) && !(text === before?.text && before.inFlightAt))
        findings.push({ kind: text === before?.text ? "repeated" : "out of order", what: text });
    }
  }
  return findings;
}
