import type { z } from "zod";
import type { Blame, LaneBreaks } from "../model/blame.ts";
import type { IncidentDeliveries } from "../model/delivery.ts";
import type { Id, Run } from "../model/farm.ts";
import type { Findings } from "../model/findings.ts";
import type { Bisection, Incident, LaneMemberships } from "../model/incident.ts";
import { membershipKey } from "../model/incident.ts";
import { type Lane, laneIdOf, laneKey } from "../model/lane.ts";
import type { Preference } from "../model/people.ts";
import type { Job } from "../model/pipeline.ts";
import type {
  ChatMemory,
  Contact,
  Destination,
  KnownBuilder,
  KnownWorker,
  OutboxEntry,
  Watch,
} from "../model/records.ts";
import { type FlakyMark, type LaneState, markKey } from "../model/test-history.ts";
import { causeOf, stackOf } from "../runtime/log.ts";
import { memoized } from "../runtime/memoized.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { AuditLog } from "./audit-log.ts";
import { Deliveries } from "./deliveries.ts";
import { FailingPeriods } from "./failing-periods.ts";
import type { OpenDatabase } from "./open.ts";
import { PerBuild } from "./per-build.ts";
import { Records } from "./records.ts";
import { SHAPES } from "./shapes.ts";
import type { Sqlite } from "./sqlite.ts";
import { type Database, Table } from "./table.ts";
import { Verdicts } from "./verdicts.ts";
import { Writer } from "./writer.ts";

/** The key of a record of which a server has just one. */
export const ONLY = "";

/** What `tracking/` keeps of one server. */
export interface TrackingRecords {
  readonly buildCursor: Records<typeof ONLY, { readonly cursor: unknown }>;
  /** There is none while nobody listens for changes. */
  readonly changeCursor: Records<typeof ONLY, { readonly cursor: unknown }>;
  readonly contact: Records<typeof ONLY, Contact>;
  readonly builders: Records<Id, KnownBuilder>;
  readonly lanes: Records<string, Lane>;
  readonly running: Records<Id, Run>;
  readonly workers: Records<Id, KnownWorker>;
  readonly watches: Records<number, Watch>;
  /** The queue items that bisecting has forced, and those that have been told to be stuck. */
  readonly probes: Records<number, { readonly queueId: number; readonly at: number }>;
  readonly stuck: Records<number, { readonly queueId: number; readonly at: number }>;
  readonly verdicts: Verdicts;
}

/** What `triage/` keeps of one server. */
export interface TriageRecords {
  readonly jobs: Records<number, Job>;
  readonly laneStates: Records<string, LaneState>;
  readonly flaky: Records<string, FlakyMark>;
  /** The week for which flakiness was last worked out. */
  readonly recomputed: Records<typeof ONLY, { readonly period: number }>;
  readonly periods: FailingPeriods;
  readonly reports: PerBuild<Findings>;
}

/** What `incidents/` keeps of one server. */
export interface IncidentRecords {
  readonly jobs: Records<number, Job>;
  /** The builds whose suspects the server could not give yet. */
  readonly lateJobs: Records<number, Job>;
  readonly lanes: Records<string, LaneBreaks>;
  /** A build that opened a break has its suspects here. A later one has only `since`, which leads to them. */
  readonly blames: PerBuild<Blame>;
}

/** What `incidents/` keeps of all servers together. */
interface FarmWideRecords {
  readonly incidents: Records<number, Incident>;
  readonly memberships: Records<string, LaneMemberships>;
  readonly bisections: Records<number, Bisection>;
  /** `bisected` counts the builds of automatic bisections on one day since the epoch. */
  readonly counters: Records<
    typeof ONLY,
    { readonly lastIncident: number; readonly bisected?: { day: number; builds: number } }
  >;
}

/** Everything that outlives a restart, by the stage that owns it. `Writer` says when changes reach the disk. */
export class Store implements Database {
  readonly sqlite: Sqlite;
  readonly writer: Writer;
  readonly destinations: Records<string, Destination>;
  readonly outbox: Records<number, OutboxEntry>;
  readonly preferences: Records<string, Preference>;
  readonly deliveries: Deliveries;
  readonly incidentDeliveries: Records<number, IncidentDeliveries>;
  readonly farmWide: FarmWideRecords;
  readonly audit: AuditLog;
  readonly #database: OpenDatabase;
  readonly #runtime: Runtime;
  readonly #setAside: Table;

  constructor(database: OpenDatabase, runtime: Runtime) {
    this.#database = database;
    this.#runtime = runtime;
    this.sqlite = database.sqlite;
    this.writer = new Writer(database.sqlite, runtime);
    if (database.isReadOnly) this.writer.close();
    this.#setAside = new Table("set_aside", this);
    this.destinations = this.#records<string, Destination>("destinations", "", SHAPES.destination, ({ key }) => key);
    this.outbox = this.#records<number, OutboxEntry>("outbox", "", SHAPES.outboxEntry, ({ id }) => id);
    this.preferences = this.#records<string, Preference>("preferences", "", SHAPES.preference, ({ name }) => name);
    this.deliveries = new Deliveries(this);
    this.incidentDeliveries = this.#records(
      "incident_deliveries",
      "",
      SHAPES.incidentDeliveries,
      ({ id }: IncidentDeliveries) => id,
    );
    this.farmWide = {
      incidents: this.#records("incidents", "", SHAPES.incident, ({ id }: Incident) => id),
      memberships: this.#records<string, LaneMemberships>("memberships", "", SHAPES.memberships, membershipKey),
      bisections: this.#records("bisections", "", SHAPES.bisection, ({ incident }: Bisection) => incident),
      counters: this.#records("counters", "", SHAPES.counters, () => ONLY),
    };
    this.audit = new AuditLog(this.writer);
  }

  readonly tracking = memoized(
    (server): TrackingRecords => ({
      buildCursor: this.#records("progress", server, SHAPES.cursor, () => ONLY),
      changeCursor: this.#records("change_progress", server, SHAPES.cursor, () => ONLY),
      contact: this.#records("contact", server, SHAPES.contact, () => ONLY),
      builders: this.#records("builders", server, SHAPES.builder, ({ id }: KnownBuilder) => id),
      lanes: this.#records("lanes", server, SHAPES.lane, (lane: Lane) => laneKey(laneIdOf(lane))),
      running: this.#records("running", server, SHAPES.run, ({ build }: Run) => build.id),
      workers: this.#records("workers", server, SHAPES.worker, ({ id }: KnownWorker) => id),
      watches: this.#records("watches", server, SHAPES.watch, ({ queueId }: Watch) => queueId),
      probes: this.#records("probes", server, SHAPES.queueItem, ({ queueId }) => queueId),
      stuck: this.#records("stuck", server, SHAPES.queueItem, ({ queueId }) => queueId),
      verdicts: new Verdicts(server, this),
    }),
  );

  readonly triage = memoized(
    (server): TriageRecords => ({
      jobs: this.#records("triage_jobs", server, SHAPES.job, ({ id }: Job) => id),
      laneStates: this.#records<string, LaneState>("lane_states", server, SHAPES.laneState, laneKey),
      flaky: this.#records<string, FlakyMark>("flaky", server, SHAPES.flakyMark, markKey),
      recomputed: this.#records("recomputed", server, SHAPES.period, () => ONLY),
      periods: new FailingPeriods(server, this),
      reports: new PerBuild<Findings>({ table: "reports", server, shape: SHAPES.findings }, this),
    }),
  );

  readonly incidents = memoized(
    (server): IncidentRecords => ({
      jobs: this.#records("blame_jobs", server, SHAPES.job, ({ id }: Job) => id),
      lateJobs: this.#records("late_blames", server, SHAPES.job, ({ id }: Job) => id),
      lanes: this.#records<string, LaneBreaks>("breaks", server, SHAPES.laneBreaks, laneKey),
      blames: new PerBuild<Blame>({ table: "blames", server, shape: SHAPES.blame }, this),
    }),
  );

  readonly chatNotes = memoized((chat): ChatMemory => {
    const notes = this.#records("chat_notes", chat, SHAPES.note, ({ key }) => key);
    return {
      get: (key) => notes.get(key)?.value,
      set: (key, value) => notes.put({ key, value }),
      delete: (key) => notes.delete(key),
      keys: () => notes.all().map(({ key }) => key),
      saved: () => this.writer.saved(),
    };
  });

  /** The servers that have ever been reached, whether or not the config still has them. */
  servers(): string[] {
    return new Table("contact", this).read("SELECT json_quote(scope) AS record FROM contact", []);
  }

  /**
   * Runs a transaction that deals with one item. If that throws, the item is set aside and the result is undefined, so
   * that no one item can stop the bot or the items behind it.
   */
  attempt<Value>(what: string, item: unknown, work: () => Value): Value | undefined {
    try {
      return this.writer.transaction(work);
    } catch (error) {
      this.setAside(what, item, error);
      return undefined;
    }
  }

  setAside(what: string, item: unknown, error: unknown): void {
    const { clock, log } = this.#runtime;
    log.error({ what, stack: stackOf(error) }, "Something could not be handled, and was set aside");
    this.#setAside.insert([new Date(clock.now()).toISOString(), what, causeOf(error), JSON.stringify(item ?? null)]);
  }

  forgetBefore(time: number): void {
    this.audit.forgetBefore(time);
    this.#setAside.change("DELETE FROM set_aside WHERE at < ?", [new Date(time).toISOString()]);
  }

  close(): void {
    this.writer.close();
    try {
      this.#database.close();
    } catch (error) {
      this.#runtime.log.warn({ cause: causeOf(error) }, "The database was not tidied up; keep its -wal file with it");
    }
  }

  #records<Key extends Id, Value>(
    table: string,
    scope: string,
    shape: z.ZodType<Value>,
    keyOf: (value: Value) => Key,
  ): Records<Key, Value> {
    return new Records<Key, Value>({ table, scope, shape, keyOf }, this);
  }
}
