import QuickLRU from "quick-lru";
import type { Reply } from "../chats/chat.ts";
import type { Invocation } from "../model/form.ts";
import { code, joined, type Line, line } from "../model/message.ts";
import { bytesOf, counted } from "../wording/phrases.ts";

const PAGE_LINES = 5;
/** What fits on one line of IRC, the narrowest chat, with its prefix and colours. */
const LINE_BYTES = 340;
/** Leaves room for the note that there is more. */
const PACKED_BYTES = 280;
const MOST_LINES_KEPT = 200;
const MOST_PLACES = 100;

/** Cuts long answers into pages, and keeps the rest of the latest one in each place. */
export class Pager {
  readonly #rests = new QuickLRU<string, readonly Line[]>({ maxSize: MOST_PLACES });

  /** A short answer leaves an earlier long one to be continued. `again` is a question that would give this answer. */
  firstPage(place: string, reply: Reply, again?: Invocation): Reply {
    const shown = again?.skip ?? 0;
    const lines = reply.lines.slice(shown);
    if (shown > 0 && lines.length === 0) return { lines: [["There is no more."]], isAside: true };
    let room = PAGE_LINES;
    const fitting = lines.findIndex((spans) => {
      room -= Math.ceil(bytesOf(spans) / LINE_BYTES);
      return room < 0;
    });
    if (fitting === -1 || lines.length === 1) return { ...reply, lines };

    const page = lines.slice(0, Math.max(fitting, 1));
    const rest = lines.slice(page.length);
    const isCut = rest.length > MOST_LINES_KEPT;
    this.#rests.set(
      place,
      isCut ? [...rest.slice(0, MOST_LINES_KEPT - 1), ["That is all I keep. Ask for less, by a tag or a glob."]] : rest,
    );
    const invocation = again ? { ...again, skip: shown + page.length } : { name: "more", fields: {} };
    return {
      ...reply,
      lines: page.with(-1, line`${page.at(-1) ?? []} … say ${code("more")} for ${counted(rest.length, "more line")}`),
      actions: [...(reply.actions ?? []), { label: "More", invocation }],
    };
  }

  takeRest(place: string): readonly Line[] | undefined {
    const rest = this.#rests.get(place);
    this.#rests.delete(place);
    return rest;
  }
}

/** Fills lines with the items of a list. Each begins with the heading, so that a later page makes sense alone. */
export function packed(heading: string, items: readonly Line[]): Line[] {
  const rows: Line[][] = [];
  let room = 0;
  for (const item of items) {
    const bytes = bytesOf(item) + 2;
    if (bytes > room) {
      rows.push([]);
      room = PACKED_BYTES - heading.length;
    }
    rows.at(-1)?.push(item);
    room -= bytes;
  }
  return rows.map((row) => line`${heading}: ${joined(row, ", ")}`);
}
