import { isDeepStrictEqual } from "node:util";
import { type Build, type Builder, type Id, isFinished, type Run } from "../model/farm.ts";
import { foldName } from "../model/glob.ts";
import type { KnownBuilder } from "../model/records.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { BuildServer } from "../servers/build-server.ts";
import type { Records } from "../store/records.ts";

const BY_NAME = new Intl.Collator("en", { numeric: true });
const SECOND_LOOK_MS = SECOND_MS;

interface Index {
  readonly ids: Id[];
  readonly idsByName: Map<string, Id[]>;
}

/** One server's builders. Removed ones are remembered for a while, since their builds may still come in, but not shown. */
export class Builders {
  readonly #records: Records<Id, KnownBuilder>;
  #shown: Index | undefined;

  constructor(records: Records<Id, KnownBuilder>) {
    this.#records = records;
  }

  get(id: Id): KnownBuilder | undefined {
    return this.#records.get(id);
  }

  among(ids: readonly Id[]): KnownBuilder[] {
    return ids.map((id) => this.get(id)).filter((builder) => builder !== undefined);
  }

  /** In the order of their names. */
  shown(): KnownBuilder[] {
    return this.among(this.#index().ids);
  }

  /** Gives several where names differ only in letter case. */
  named(name: string): KnownBuilder[] {
    return this.among(this.#index().idsByName.get(foldName(name)) ?? []);
  }

  update(id: Id, change: Partial<Omit<KnownBuilder, "id" | "name">>): void {
    const known = this.get(id);
    if (known) this.#records.put({ ...known, ...change });
    if ("isVirtual" in change || "isConfigured" in change) this.#shown = undefined;
  }

  /** A server that stops drops its builders one at a time, so a removal counts only if a second look finds the same. */
  async refresh(server: Pick<BuildServer, "builders">, { clock, signal }: Runtime): Promise<void> {
    const listed = await server.builders();
    this.sync(listed);
    const droppedIds = this.#droppedFrom(listed);
    if (droppedIds.length === 0) return;
    await clock.sleep(SECOND_LOOK_MS, signal);
    if (!isDeepStrictEqual(this.#droppedFrom(await server.builders()), droppedIds)) return;
    for (const id of droppedIds) this.update(id, { isConfigured: false, goneAt: clock.now() });
  }

  /** Makes the builders of these builds known. One that starts a build although no config has it is virtual. */
  async learnOf(runs: readonly Run[], server: Pick<BuildServer, "builders">): Promise<void> {
    const builds = runs.map(({ build }) => build);
    const endedIds = new Set(builds.filter(isFinished).map(({ id }) => id));
    const virtualIds = new Set(runs.flatMap(({ build, origin }) => (origin.isVirtual ? [build.id] : [])));
    const isHidden = ({ id, builderId }: Build): boolean =>
      (virtualIds.has(id) || !endedIds.has(id)) && !isShown(this.get(builderId));
    if (builds.every((build) => this.get(build.builderId) && !isHidden(build))) return;
    this.sync(await server.builders(), new Set(builds.map(({ builderId }) => builderId)));
    // A build must not hold up all news because the server does not list its builder.
    for (const { builderId: id } of builds.filter(({ builderId }) => !this.get(builderId))) {
      this.sync([{ id, name: `builder ${id}`, tags: [], isConfigured: false }], new Set([id]));
    }
    for (const { builderId } of builds.filter(isHidden)) this.update(builderId, { isVirtual: true });
  }

  /** Takes in the server's list, and hides nobody. A server may list removed builders for ever, so those need a build. */
  sync(listed: readonly Builder[], withBuilds: ReadonlySet<Id> = new Set()): void {
    for (const builder of listed) {
      const known = this.get(builder.id);
      if (!known && !builder.isConfigured && !withBuilds.has(builder.id)) continue;
      const isConfigured = builder.isConfigured || (known?.isConfigured ?? false);
      const isVirtual = !isConfigured && (known?.isVirtual ?? false);
      const next = { hasHistory: false, ...known, ...builder, isConfigured, isVirtual };
      if (builder.project === undefined) delete next.project;
      if (isDeepStrictEqual(next, known)) continue;
      this.#records.put(next);
      this.#shown = undefined;
    }
  }

  /** Drops the builders that were removed, and last built, before a time. Returns their ids. */
  forgetBefore(time: number, running: readonly Run[]): Id[] {
    const busyIds = new Set(running.map(({ build }) => build.builderId));
    const isGone = ({ id, isConfigured, goneAt = 0, last }: KnownBuilder): boolean =>
      !isConfigured && !busyIds.has(id) && Math.max(goneAt, last?.build.end.at ?? 0) < time;
    return this.#delete(this.#records.all().filter(isGone));
  }

  /** Returns the ids that it had. */
  clear(): Id[] {
    return this.#delete(this.#records.all());
  }

  #delete(builders: readonly KnownBuilder[]): Id[] {
    for (const { id } of builders) this.#records.delete(id);
    this.#shown = undefined;
    return builders.map(({ id }) => id);
  }

  /** The ids of the builders that were configured, and are not in this list. */
  #droppedFrom(listed: readonly Builder[]): Id[] {
    const configuredIds = new Set(listed.filter((builder) => builder.isConfigured).map((builder) => builder.id));
    // A server that is starting or stopping has no builder configured. That is no reason to hide them all.
    if (configuredIds.size === 0) return [];
    const dropped = this.#records.all().filter(({ id, isConfigured }) => isConfigured && !configuredIds.has(id));
    return dropped.map(({ id }) => id);
  }

  #index(): Index {
    if (this.#shown) return this.#shown;
    const shown = this.#records.all().filter(isShown);
    shown.sort((one, other) => BY_NAME.compare(one.name, other.name));
    const idsByName = new Map<string, Id[]>();
    for (const { id, name } of shown) idsByName.set(foldName(name), [...(idsByName.get(foldName(name)) ?? []), id]);
    this.#shown = { ids: shown.map(({ id }) => id), idsByName };
    return this.#shown;
  }
}

function isShown(builder: KnownBuilder | undefined): boolean {
  return builder !== undefined && (builder.isConfigured || builder.isVirtual);
}
