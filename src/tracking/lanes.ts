import type { Id } from "../model/farm.ts";
import { type Lane, type LaneId, laneIdOf, laneKey } from "../model/lane.ts";
import type { Records } from "../store/records.ts";
import type { Builders } from "./builders.ts";

/** Ordinary lanes and try lanes are counted apart, so that a stream of pull requests cannot push out a release branch. */
const MOST_LANES_PER_BUILDER = 100;

const newestFirst = (one: Lane, other: Lane): number => other.build.number - one.build.number;

/** One server's lanes, by builder. */
export class Lanes {
  readonly #records: Records<string, Lane>;
  readonly #builders: Builders;
  readonly #byBuilder = new Map<Id, readonly Lane[]>();

  constructor(records: Records<string, Lane>, builders: Builders) {
    this.#records = records;
    this.#builders = builders;
    for (const lane of records.all().sort(newestFirst)) {
      this.#byBuilder.set(lane.build.builderId, [...this.of(lane.build.builderId), lane]);
    }
  }

  get(id: LaneId): Lane | undefined {
    return this.#records.get(laneKey(id));
  }

  /** The most recently built first. */
  of(builderId: Id): readonly Lane[] {
    return this.#byBuilder.get(builderId) ?? [];
  }

  /** `old` may have another label: a lane with no branch takes the name of the mainline once that is known. */
  replace(old: Lane | undefined, lane: Lane): void {
    if (old && old.place.label !== lane.place.label) this.#delete(old);
    const others = this.of(lane.build.builderId).filter(({ place }) => place.label !== lane.place.label);
    const lanes = [lane, ...others].sort(newestFirst);
    this.#index(lane.build.builderId, lanes);
    this.#records.put(lane);
    const alike = lanes.filter(({ place }) => place.isTry === lane.place.isTry);
    for (const surplus of alike.slice(MOST_LANES_PER_BUILDER)) this.forget(surplus);
  }

  /** Drops the lanes last built before a time, but never a builder's newest ordinary one. */
  forgetBefore(time: number): void {
    for (const lanes of this.#byBuilder.values()) {
      const newest = lanes.find(({ place }) => !place.isTry);
      for (const lane of lanes) if (lane !== newest && lane.build.end.at < time) this.forget(lane);
    }
  }

  forgetBuilder(builderId: Id): void {
    for (const lane of this.of(builderId)) this.#delete(lane);
  }

  /** If the branch is built again, its previous verdict has to be asked for. */
  forget(lane: Lane): void {
    const { builderId, number } = lane.build;
    const knownFrom = this.#builders.get(builderId)?.lanesKnownFrom ?? Number.POSITIVE_INFINITY;
    if (!lane.place.isTry && knownFrom <= number) this.#builders.update(builderId, { lanesKnownFrom: number + 1 });
    this.#delete(lane);
  }

  #delete(lane: Lane): void {
    const others = this.of(lane.build.builderId).filter((other) => other !== lane);
    this.#index(lane.build.builderId, others);
    this.#records.delete(laneKey(laneIdOf(lane)));
  }

  #index(builderId: Id, lanes: readonly Lane[]): void {
    const before = this.of(builderId);
    this.#records.writer.onRollback(() => this.#index(builderId, before));
    if (lanes.length > 0) this.#byBuilder.set(builderId, lanes);
    else this.#byBuilder.delete(builderId);
  }
}
