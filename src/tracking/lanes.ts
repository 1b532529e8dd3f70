import type { Lane } from "../model/lane.ts";
import type { Records } from "../store/records.ts";
import { laneKey } from "../store/store.ts";

/** Of each kind, so that a stream of pull requests cannot push out a release branch. */
const MOST_LANES_PER_BUILDER = 100;

/** One server's lanes, by builder. */
export class Lanes {
  readonly #records: Records<string, Lane>;
  readonly #byBuilder = new Map<number, Lane[]>();

  constructor(records: Records<string, Lane>) {
    this.#records = records;
    for (const lane of records.all().sort((one, other) => other.build.number - one.build.number)) {
      this.#byBuilder.set(lane.build.builderId, [...this.of(lane.build.builderId), lane]);
    }
  }

  /** The most recently built first. */
  of(builderId: number): readonly Lane[] {
    return this.#byBuilder.get(builderId) ?? [];
  }

  /** `old` may have another label: a lane with no branch takes the name of the mainline once that is known. */
  replace(old: Lane | undefined, lane: Lane): void {
    if (old) this.#delete(old);
    const lanes = [lane, ...this.of(lane.build.builderId)].sort((one, other) => other.build.number - one.build.number);
    this.#byBuilder.set(lane.build.builderId, lanes);
    this.#records.put(lane);
    const alike = lanes.filter(({ place }) => place.isTry === lane.place.isTry);
    for (const surplus of alike.slice(MOST_LANES_PER_BUILDER)) this.#delete(surplus);
  }

  /** Drops the lanes last built before a time, but never a builder's newest ordinary one. */
  forgetBefore(time: number): void {
    for (const lanes of this.#byBuilder.values()) {
      const newest = lanes.find(({ place }) => !place.isTry);
      for (const lane of lanes) if (lane !== newest && lane.build.end.at < time) this.#delete(lane);
    }
  }

  forgetBuilder(builderId: number): void {
    for (const lane of this.of(builderId)) this.#records.delete(laneKey(lane));
    this.#byBuilder.delete(builderId);
  }

  #delete(lane: Lane): void {
    this.#records.delete(laneKey(lane));
    const { builderId } = lane.build;
    this.#byBuilder.set(
      builderId,
      this.of(builderId).filter((other) => other !== lane),
    );
  }
}
