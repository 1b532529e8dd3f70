import { isDeepStrictEqual } from "node:util";
import type { Builder } from "../model/farm.ts";
import { foldName } from "../model/glob.ts";
import type { KnownBuilder } from "../model/records.ts";
import type { Records } from "../store/records.ts";

const BY_NAME = new Intl.Collator("en", { numeric: true });

/** One server's builders. Removed ones are remembered, since their builds may still come in, but are not shown. */
export class Builders {
  readonly #records: Records<number, KnownBuilder>;
  #shown: { readonly ids: number[]; readonly idsByName: Map<string, number[]> } | undefined;

  constructor(records: Records<number, KnownBuilder>) {
    this.#records = records;
  }

  get(id: number): KnownBuilder | undefined {
    return this.#records.get(id);
  }

  among(ids: readonly number[]): KnownBuilder[] {
    return ids.map((id) => this.get(id)).filter((builder) => builder !== undefined);
  }

  /** In the order of their names. */
  shown(): KnownBuilder[] {
    return this.among(this.#index().ids);
  }

  /** Several where names differ only in letter case. */
  named(name: string): KnownBuilder[] {
    return this.among(this.#index().idsByName.get(foldName(name)) ?? []);
  }

  update(id: number, change: Partial<Pick<KnownBuilder, "hasHistory" | "last" | "isVirtual">>): void {
    const known = this.get(id);
    if (!known) return;
    // With the spread first, Node 20 would give each builder a hidden class of its own when it gains `last`.
    this.#records.put({ last: undefined, ...known, ...change });
    if (change.isVirtual !== undefined) this.#shown = undefined;
  }

  /** A build must not hold up all news because the server does not list its builder. */
  ensure(id: number): void {
    if (this.get(id)) return;
    this.#records.put({
      id,
      name: `builder ${id}`,
      tags: [],
      isConfigured: false,
      isVirtual: false,
      hasHistory: false,
    });
  }

  /** Takes in the server's whole list. It hides no builder: see `readBuilderList`. */
  sync(listed: readonly Builder[]): void {
    for (const { id, name, tags, ...builder } of listed) {
      const known = this.get(id);
      const isConfigured = builder.isConfigured || (known?.isConfigured ?? false);
      const isVirtual = !isConfigured && (known?.isVirtual ?? false);
      const next = { hasHistory: false, ...known, id, name, tags, isConfigured, isVirtual };
      if (isDeepStrictEqual(next, known)) continue;
      this.#records.put(next);
      this.#shown = undefined;
    }
  }

  /** The ids of the builders that were configured, and are not in this list. */
  droppedFrom(listed: readonly Builder[]): number[] {
    const configuredIds = new Set(listed.filter((builder) => builder.isConfigured).map((builder) => builder.id));
    // A master that is starting or stopping has no builder configured. That is no reason to hide them all.
    if (configuredIds.size === 0) return [];
    const dropped = this.#records.all().filter(({ id, isConfigured }) => isConfigured && !configuredIds.has(id));
    return dropped.map(({ id }) => id);
  }

  hide(ids: readonly number[]): void {
    for (const builder of this.among(ids)) this.#records.put({ ...builder, isConfigured: false });
    this.#shown = undefined;
  }

  /** Hides virtual builders that have not built since a time, since nothing else says that one is gone. */
  forgetBefore(time: number): void {
    for (const { id, isVirtual, last } of this.#records.all()) {
      if (isVirtual && last && last.build.end.at < time) this.update(id, { isVirtual: false });
    }
  }

  /** Returns the ids that it had. */
  clear(): number[] {
    const ids = this.#records.all().map(({ id }) => id);
    this.#records.clear();
    this.#shown = undefined;
    return ids;
  }

  #index(): { readonly ids: number[]; readonly idsByName: Map<string, number[]> } {
    if (this.#shown) return this.#shown;
    const shown = this.#records.all().filter((builder) => builder.isConfigured || builder.isVirtual);
    shown.sort((one, other) => BY_NAME.compare(one.name, other.name));
    const idsByName = new Map<string, number[]>();
    for (const { id, name } of shown) idsByName.set(foldName(name), [...(idsByName.get(foldName(name)) ?? []), id]);
    this.#shown = { ids: shown.map(({ id }) => id), idsByName };
    return this.#shown;
  }
}
