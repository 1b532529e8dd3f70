import QuickLRU from "quick-lru";
import type { Reply } from "../chats/chat.ts";
import type { Invocation } from "../model/command-spec.ts";
import { code, joined, type Line, line, link } from "../model/message.ts";
import { bytesOf, counted, LINE_BYTES } from "../wording/phrases.ts";

const PAGE_LINES = 5;
/** Leaves room for the note that there is more. */
const PACKED_BYTES = 280;
const MOST_LINES_KEPT = 200;
const MOST_PLACES = 100;

/** Cuts long answers into pages, and keeps the rest of the latest one in each place. */
export class Pager {
  readonly #rests = new QuickLRU<string, readonly Line[]>({ maxSize: MOST_PLACES });

  /**
   * A short answer leaves an earlier long one to be continued. `again` is a question that would give this answer, and
   * `url` is where all of it can be seen.
   */
  firstPage(place: string, reply: Reply, again?: Invocation, url?: string): Reply {
    const shown = again?.skip ?? 0;
    const lines = reply.lines.slice(shown);
    if (shown > 0 && lines.length === 0) return { lines: [["There is no more."]], isAside: true };
    if (fitting(lines, PAGE_LINES).length === lines.length) return { ...reply, lines };

    const footer = url === undefined ? [] : [line`All of it: ${link(url)}`];
    const page = fitting(lines, PAGE_LINES - footer.length);
    const rest = lines.slice(page.length);
    const isCut = rest.length > MOST_LINES_KEPT;
    this.#rests.set(
      place,
      isCut ? [...rest.slice(0, MOST_LINES_KEPT - 1), ["That is all I keep. Ask for less, by a tag or a glob."]] : rest,
    );
    const invocation = again ? { ...again, skip: shown + page.length } : { name: "more", fields: {} };
    const last = line`${page.at(-1) ?? []} … say ${code("more")} for ${counted(rest.length, "more line")}`;
    return {
      ...reply,
      lines: [...page.with(-1, last), ...footer],
      actions: [...(reply.actions ?? []), { label: "More", invocation }],
    };
  }

  takeRest(place: string): readonly Line[] | undefined {
    const rest = this.#rests.get(place);
    this.#rests.delete(place);
    return rest;
  }
}

/** The first lines, as many as there is room for, and at least one. */
function fitting(lines: readonly Line[], mostLines: number): readonly Line[] {
  let room = mostLines;
  const count = lines.findIndex((spans) => {
    room -= Math.ceil(bytesOf(spans) / LINE_BYTES);
    return room < 0;
  });
  return count === -1 ? lines : lines.slice(0, Math.max(count, 1));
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
