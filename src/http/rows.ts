import type { Commit } from "../model/farm.ts";
import type { FoundBuilder } from "../tracking/farm-view.ts";
import { authorName } from "../wording/phrases.ts";
import { withoutMailAddresses } from "./privacy.ts";
import type { Selection } from "./selection.ts";
import type { BuilderName, CommitRow, Rows } from "./status-format.ts";

/** Only those within the limit are made into rows. */
export function rowsOf<Item, Row>(items: readonly Item[], { limit }: Selection, toRow: (item: Item) => Row): Rows<Row> {
  return { total: items.length, rows: items.slice(0, limit).map(toRow) };
}

export function dateOf(time: number | undefined): Date | null {
  return time === undefined ? null : new Date(time);
}

export function nameOf({ follower, item }: FoundBuilder): BuilderName {
  return { server: follower.farm.name, builder: item.name };
}

export function commitRowOf({ revision, author, subject }: Commit): CommitRow {
  return { revision, author: authorName(author), subject: withoutMailAddresses(subject) };
}

/** What a filter finds a builder by. Its server's name is there only where there is a choice of servers. */
export function wordsFor({ follower, item }: FoundBuilder, servers: number): string[] {
  return [item.name, ...item.tags, ...(servers > 1 ? [`${follower.farm.name}/${item.name}`] : [])];
}
