import { z } from "zod";
import { type Clock, DAY_MS, SECOND_MS } from "../../runtime/clock.ts";
import { type Api, PAGE_SIZE, type Page, type Query } from "./api.ts";
import { RERUN_WINDOW_MS, type RunCursor } from "./cursor.ts";
import type { Runs } from "./runs.ts";
import { type WorkflowRun, workflowRun } from "./shapes.ts";

/** After a long stop, only the newest 20,000 runs are caught up with. */
const MOST_PAGES = 200;
const MOST_IN_FILTERED_LIST = 1000;
const SWEEP_REQUESTS_PER_POLL = 5;
const SWEPT_DAYS = RERUN_WINDOW_MS / DAY_MS;

/** Only re-runs and unfinished runs are kept of the sweep's pages, which would otherwise fill the memory. */
const sweptPage = z
  .object({ total_count: z.number(), workflow_runs: z.array(workflowRun) })
  .transform(({ total_count, workflow_runs }) => ({
    total: total_count,
    runs: workflow_runs.filter(({ attempt, isOver }) => attempt > 1 || !isOver),
  }));

/** One page of the runs that were created from one time up to another. */
interface Slice {
  readonly from: number;
  readonly until: number;
  readonly page: number;
}

export interface Listing {
  readonly runs: readonly WorkflowRun[];
  /** The unfinished runs that GitHub no longer has. */
  readonly lostIds: readonly number[];
  /** When the first list was given, by GitHub's clock. */
  readonly listedAt: number;
}

/**
 * Finds the runs that may have news. GitHub cannot list runs by change, so this reads the newest, and those that are
 * under way. An old run that was re-run and ended between two polls shows in neither list. For those it sweeps the
 * last 35 days, a few pages at each poll. A past day's pages seldom change, so the sweep is mostly answered 304.
 */
export class Discovery {
  readonly #api: Api;
  readonly #runs: Runs;
  readonly #clock: Clock;
  readonly #readSlice: (path: string, query: Query) => Promise<Page<z.output<typeof sweptPage>>>;
  #slices: Slice[] = [];

  constructor(api: Api, runs: Runs, clock: Clock) {
    this.#api = api;
    this.#runs = runs;
    this.#clock = clock;
    this.#readSlice = api.reader(sweptPage, 2000);
  }

  /** `hintedIds` are runs that webhooks have named. */
  async find(cursor: RunCursor, hintedIds: Iterable<number>): Promise<Listing> {
    const { runs: newest, isAll, listedAt } = await this.#newest(cursor.floor);
    const older = isAll ? [] : [...(await this.#runs.withStatus("queued", "in_progress")), ...(await this.#sweep())];
    const found = new Map<number, WorkflowRun>();
    for (const run of [...newest, ...older]) if (isLater(run, found.get(run.id))) found.set(run.id, run);

    const openIds = Object.entries(cursor.runs).flatMap(([id, { ended }]) => (ended ? [Number(id)] : []));
    const unlistedIds = [...new Set([...openIds, ...hintedIds])].filter((id) => !found.has(id));
    for (const run of await Promise.all(unlistedIds.map((id) => this.#runs.byId(id)))) if (run) found.set(run.id, run);
    return { runs: [...found.values()], lostIds: openIds.filter((id) => !found.has(id)), listedAt };
  }

  /** `isAll` means that no other run can be re-run. */
  async #newest(floor: number): Promise<{ runs: WorkflowRun[]; isAll: boolean; listedAt: number }> {
    const runs: WorkflowRun[] = [];
    let listedAt: number | undefined;
    for (let page = 1; ; page++) {
      const { value, hasNext } = await this.#runs.list({ page });
      listedAt ??= Date.parse(this.#api.lastHeaders.date ?? "") || Number.POSITIVE_INFINITY;
      runs.push(...value);
      const oldestAt = value.at(-1)?.createdAt ?? 0;
      const isAll = !hasNext || oldestAt < this.#clock.now() - RERUN_WINDOW_MS;
      if (!hasNext || oldestAt < floor || page === MOST_PAGES) return { runs, isAll, listedAt };
    }
  }

  async #sweep(): Promise<WorkflowRun[]> {
    if (this.#slices.length === 0) this.#slices = daysBefore(this.#clock.now());
    const found: WorkflowRun[] = [];
    for (let count = 0; count < SWEEP_REQUESTS_PER_POLL && !this.#api.rateLimit.isLow; count++) {
      const [slice] = this.#slices;
      if (!slice) break;
      const created = `${dateOf(slice.from)}..${dateOf(slice.until - SECOND_MS)}`;
      const { value, hasNext } = await this.#readSlice("actions/runs", {
        created,
        per_page: PAGE_SIZE,
        page: slice.page,
      });
      found.push(...value.runs);
      this.#slices.splice(0, 1, ...slicesAfter(slice, value.total, hasNext));
    }
    return found;
  }
}

/** Two lists that are read one after the other may show a run in different states. */
function isLater(run: WorkflowRun, other: WorkflowRun | undefined): boolean {
  return !other || run.attempt > other.attempt || (run.attempt === other.attempt && run.isOver);
}

function daysBefore(now: number): Slice[] {
  const today = now - (now % DAY_MS);
  return Array.from({ length: SWEPT_DAYS }, (_, age) => today - age * DAY_MS).map((from) => ({
    from,
    until: from + DAY_MS,
    page: 1,
  }));
}

/** A span with more runs than a filtered list gives is read in halves. */
function slicesAfter({ from, until, page }: Slice, total: number, hasNext: boolean): Slice[] {
  const middle = from + Math.floor((until - from) / 2 / SECOND_MS) * SECOND_MS;
  if (total <= MOST_IN_FILTERED_LIST || middle === from) return hasNext ? [{ from, until, page: page + 1 }] : [];
  return [
    { from: middle, until, page: 1 },
    { from, until: middle, page: 1 },
  ];
}

function dateOf(time: number): string {
  return new Date(time).toISOString().replace(/\.\d+Z$/, "Z");
}
