import type { Stages } from "../app.ts";
import { laneIdOf, laneKey } from "../model/lane.ts";
import type { Message } from "../model/message.ts";
import type { BuildNews } from "../model/news.ts";
import type { IncidentEvent } from "../model/pipeline.ts";
import { isRed, isVerdict } from "../model/result.ts";
import type { Tracker } from "../tracking/tracker.ts";
import type { Triage } from "../triage/triage.ts";

const MOST_LISTED = 5;

export interface Totals {
  readonly builds: number;
  readonly incidents: number;
  /** In all destinations together, and in each. */
  readonly lines: number;
  readonly linesByDestination: Readonly<Record<string, number>>;
  /** What a bot would say in one channel that told each time that a lane turned red or green. */
  readonly colourChanges: number;
  readonly peopleCalled: number;
  readonly peopleNamed: number;
  readonly flakiestTests: readonly { test: string; failures: number; builders: string[] }[];
  readonly longestRed: readonly RedStretch[];
}

interface RedStretch {
  readonly builder: string;
  readonly branch: string;
  readonly seconds: number;
  readonly stillRed: boolean;
}

/** Counts what happens in a replay, from the events of the pipeline and from what it says. */
export class Tally {
  #builds = 0;
  #colourChanges = 0;
  readonly #incidentIds = new Set<number>();
  readonly #lines = new Map<string, number>();
  readonly #called = new Set<string>();
  readonly #named = new Set<string>();
  /** How often each test failed, by server and builder. It may turn out to be flaky only later. */
  readonly #failures = new Map<string, number>();
  /** The longest of each lane. */
  readonly #stretches = new Map<string, RedStretch>();

  take(event: IncidentEvent): void {
    if (event.type === "incident") this.#incidentIds.add(event.news.incident.id);
    else if (event.type === "findings") this.#takeFindings(event.news);
    else if (event.type === "news" && event.news.type === "build") this.#takeBuild(event.news);
  }

  takeMessage(destination: string, { lines }: Message): void {
    this.#lines.set(destination, (this.#lines.get(destination) ?? 0) + lines.length);
    for (const span of lines.flat()) {
      if (typeof span === "string") continue;
      if (span.kind === "person") this.#named.add(span.text);
      if (span.kind === "mention") this.#called.add(span.text);
    }
  }

  totals({ tracker, triage, announcer }: Stages, now: number): Totals {
    // A call in private has no mention.
    for (const id of this.#incidentIds)
      for (const { name } of announcer.deliveryLog.ofIncident(id).called) this.#called.add(name);
    for (const { farm } of tracker.followers) {
      for (const lane of farm.records.lanes.all().filter(({ verdict }) => isRed(verdict))) {
        const builder = farm.builders.get(lane.build.builderId);
        if (!builder?.isConfigured && !builder?.isVirtual) continue;
        const name = tracker.builderLabel(farm.name, builder.name);
        if (!lane.place.isTry) this.#noteRed({ ...lane, server: farm.name, name }, now - lane.streak.since, true);
      }
    }
    return {
      builds: this.#builds,
      incidents: this.#incidentIds.size,
      lines: [...this.#lines.values()].reduce((sum, count) => sum + count, 0),
      linesByDestination: Object.fromEntries(this.#lines),
      colourChanges: this.#colourChanges,
      peopleCalled: this.#called.size,
      peopleNamed: this.#named.size,
      flakiestTests: this.#flakiest(tracker, triage),
      longestRed: [...this.#stretches.values()].sort((one, other) => other.seconds - one.seconds).slice(0, MOST_LISTED),
    };
  }

  #takeBuild(news: BuildNews): void {
    const { build, previous, place, passedOver, isRepeat } = news;
    if (!build.end || isRepeat) return;
    this.#builds++;
    const { result, at } = build.end;
    if (!isVerdict(result) || place.isTry || passedOver || isRed(result) === isRed(previous?.verdict ?? "success"))
      return;
    this.#colourChanges++;
    if (previous && !isRed(result)) this.#noteRed(news, at - previous.streak.since, false);
  }

  #takeFindings({ server, builderId, findings, place }: BuildNews): void {
    const { regressed, new: added, still, flaky } = (!place.isTry && findings?.tests) || {};
    for (const name of [regressed, added, still, flaky].flatMap((sample) => sample?.names ?? [])) {
      const key = `${server} ${builderId} ${name}`;
      this.#failures.set(key, (this.#failures.get(key) ?? 0) + 1);
    }
  }

  #noteRed(lane: Pick<BuildNews, "server" | "name" | "build" | "place">, lengthMs: number, stillRed: boolean): void {
    const key = `${lane.server} ${laneKey(laneIdOf(lane))}`;
    const stretch = { builder: lane.name, branch: lane.place.label, seconds: Math.round(lengthMs / 1000), stillRed };
    if (stretch.seconds >= (this.#stretches.get(key)?.seconds ?? 0)) this.#stretches.set(key, stretch);
  }

  #flakiest(tracker: Tracker, triage: Triage): Totals["flakiestTests"] {
    const byTest = new Map<string, { test: string; failures: number; builders: string[] }>();
    for (const follower of tracker.followers) {
      const { name: server, builders } = follower.farm;
      for (const { builderId, name } of triage.of(follower).history.flakiness.marks()) {
        const row = byTest.get(name) ?? { test: name, failures: 0, builders: [] };
        // A test that passed on its runner's own retry has failed, though in no build's findings.
        row.failures += this.#failures.get(`${server} ${builderId} ${name}`) ?? 1;
        row.builders.push(tracker.builderLabel(server, builders.get(builderId)?.name ?? ""));
        byTest.set(name, row);
      }
    }
    return [...byTest.values()].sort((one, other) => other.failures - one.failures).slice(0, MOST_LISTED);
  }
}
