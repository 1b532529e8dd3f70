import { type Case, caseKey, type FlakyMark, type Inquiry, markKey } from "../model/cases.ts";
import type { Lane } from "../model/lane.ts";
import type { Preference, Summons } from "../model/people.ts";
import type {
  Contact,
  Destination,
  KnownBuilder,
  KnownWorker,
  OutboxEntry,
  Progress,
  Run,
  Watch,
} from "../model/records.ts";
import { causeOf } from "../runtime/log.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { Archive } from "./archive.ts";
import { AuditLog } from "./audit-log.ts";
import { FailingPeriods } from "./failing-periods.ts";
import { openDatabase } from "./open.ts";
import { Records } from "./records.ts";
import { Rulings } from "./rulings.ts";
import { Writer } from "./writer.ts";

/** Everything that outlives a restart. Reads come from memory; see `Writer` for when changes reach the disk. */
export interface Store {
  readonly writer: Writer;
  readonly destinations: Records<string, Destination>;
  readonly outbox: Records<number, OutboxEntry>;
  readonly preferences: Records<string, Preference>;
  readonly summonses: Records<string, Summons>;
  readonly rulings: Rulings;
  readonly audit: AuditLog;
  /** Reads a server's records. Call it once for each. */
  farm(server: string): FarmRecords;
  /** Reads a chat's notes. Call it once for each. */
  chatNotes(chat: string): Notes;
  close(): void;
}

export interface Notes {
  get(key: string): string | undefined;
  set(key: string, value: string): void;
  delete(key: string): void;
  keys(): string[];
}

export interface FarmRecords {
  readonly progress: Records<typeof ONLY, Progress>;
  readonly contact: Records<typeof ONLY, Contact>;
  readonly builders: Records<number, KnownBuilder>;
  readonly lanes: Records<string, Lane>;
  readonly running: Records<number, Run>;
  readonly workers: Records<number, KnownWorker>;
  readonly watches: Records<number, Watch>;
  /** The newest change that has been read. There is none while nobody listens for changes. */
  readonly changeProgress: Records<typeof ONLY, { readonly lastId: number }>;
  readonly inquiries: Records<number, Inquiry>;
  readonly cases: Records<string, Case>;
  readonly flaky: Records<string, FlakyMark>;
  /** The week for which flakiness was last worked out. */
  readonly recomputed: Records<typeof ONLY, { readonly period: number }>;
  readonly archive: Archive;
  readonly spells: FailingPeriods;
}

/** The key of a record of which a server has just one. */
export const ONLY = "";

export function laneKey({ build, place }: Lane): string {
  return `${build.builderId} ${place.label}`;
}

export function openStore(path: string, runtime: Runtime, open = openDatabase): Store {
  const database = open(path);
  const writer = new Writer(database.sqlite, runtime);
  const shared = { sqlite: database.sqlite, writer };
  const read = <Key extends string | number, Value>(
    table: string,
    scope: string,
    keyOf: (value: Value) => Key,
  ): Records<Key, Value> => new Records({ table, scope }, keyOf, shared);

  return {
    writer,
    destinations: read("destinations", "", (destination: Destination) => destination.key),
    outbox: read("outbox", "", (entry: OutboxEntry) => entry.id),
    preferences: read("preferences", "", (preference: Preference) => preference.name),
    summonses: read("summonses", "", (summons: Summons) => summons.key),
    rulings: new Rulings(shared),
    audit: new AuditLog(writer),
    farm: (server) => ({
      progress: read<typeof ONLY, Progress>("progress", server, () => ONLY),
      contact: read<typeof ONLY, Contact>("contact", server, () => ONLY),
      builders: read("builders", server, (builder: KnownBuilder) => builder.id),
      lanes: read("lanes", server, laneKey),
      running: read("running", server, (run: Run) => run.build.id),
      workers: read("workers", server, (worker: KnownWorker) => worker.id),
      watches: read("watches", server, (watch: Watch) => watch.requestId),
      changeProgress: read<typeof ONLY, { lastId: number }>("change_progress", server, () => ONLY),
      inquiries: read("inquiries", server, (inquiry: Inquiry) => inquiry.id),
      cases: read<string, Case>("cases", server, caseKey),
      flaky: read<string, FlakyMark>("flaky", server, markKey),
      recomputed: read<typeof ONLY, { period: number }>("recomputed", server, () => ONLY),
      archive: new Archive(server, shared),
      spells: new FailingPeriods(server, shared),
    }),
    chatNotes(chat) {
      const notes = read("chat_notes", chat, (note: { key: string; value: string }) => note.key);
      return {
        get: (key) => notes.get(key)?.value,
        set: (key, value) => notes.put({ key, value }),
        delete: (key) => notes.delete(key),
        keys: () => notes.all().map(({ key }) => key),
      };
    },
    close() {
      writer.close();
      try {
        database.close();
      } catch (error) {
        runtime.log.warn({ cause: causeOf(error) }, "The database was not tidied up; keep its -wal file with it");
      }
    },
  };
}
