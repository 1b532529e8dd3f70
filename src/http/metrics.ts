import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Services } from "../commands/command.ts";
import type { Health, HealthMonitor } from "../commands/health-monitor.ts";
import { DEFAULT_AUDIENCE } from "../model/audience.ts";
import { MAIN_EVENTS } from "../model/event.ts";
import { isRed } from "../model/result.ts";
import { SECOND_MS } from "../runtime/clock.ts";
import type { Counted, Labels, Meter, Timed } from "../runtime/meter.ts";
import { VERSION } from "../runtime/version.ts";
import { FarmView } from "../tracking/farm-view.ts";

const PREFIX = "buildcrier_";
/** In seconds. */
const ANSWER_BUCKETS = [0.01, 0.05, 0.25, 1, 4, 10, 30];
const DELIVERY_BUCKETS = [0.05, 0.25, 1, 2.5, 10, 30, 60, 300, 900];

const INCIDENT_BUCKETS = [60, 300, 900, 1800, 3600, 3 * 3600, 8 * 3600, 86_400, 7 * 86_400];

type Stages = Pick<Services, "tracker" | "incidents">;
type Sample = readonly [labels: Labels, value: number];

interface Reading {
  readonly name: string;
  readonly help: string;
  readonly labelNames: readonly string[];
  samples(health: Health, stages: Stages): Sample[];
}

const single = (name: string, help: string, read: (health: Health) => number | boolean): Reading => ({
  name,
  help,
  labelNames: [],
  samples: (health) => [[{}, Number(read(health))]],
});

const perServer = (name: string, help: string, read: (server: Health["servers"][number]) => boolean): Reading => ({
  name,
  help,
  labelNames: ["server"],
  samples: ({ servers }) => servers.map((server) => [{ server: server.name }, Number(read(server))]),
});

type ChatReading = (chat: Health["chats"][number], now: number) => number | boolean;
const perChat = (name: string, help: string, read: ChatReading): Reading => ({
  name,
  help,
  labelNames: ["chat"],
  samples: ({ chats, at }) => chats.map((chat) => [{ chat: chat.name }, Number(read(chat, at))]),
});

const READINGS: readonly Reading[] = [
  { name: "info", help: "Always 1.", labelNames: ["version"], samples: () => [[{ version: VERSION }, 1]] },
  single("ready", "Whether /readyz answers 200.", ({ isReady }) => isReady),
  single("database_writable", "Whether the last write worked.", ({ databaseTrouble }) => !databaseTrouble),
  single("start_time_seconds", "When the bot started.", ({ startedAt }) => startedAt / SECOND_MS),
  single("event_loop_lag_seconds", "The worst of the last minute.", ({ lagMs }) => lagMs / SECOND_MS),
  single("resident_memory_bytes", "Of the process.", () => process.memoryUsage.rss()),
  perServer("server_up", "Whether the master answers, and its builds are read.", ({ trouble }) => !trouble),
  perServer("server_live", "Whether live events come from the master.", ({ isLive }) => isLive),
  perChat("chat_up", "Whether the chat works.", ({ trouble }) => !trouble),
  perChat("outbox_messages", "The messages that wait to be confirmed.", ({ waiting }) => waiting),
  perChat("outbox_age_seconds", "Of the oldest of them.", ({ oldestAt }, now) => (now - (oldestAt ?? now)) / SECOND_MS),
  { name: "lanes", help: "Lanes that are broken and passing.", labelNames: ["server", "state"], samples: countLanes },
  { name: "incidents_open", help: "Open incidents, claimed and not.", labelNames: ["state"], samples: countIncidents },
];

function countIncidents(_: Health, { incidents }: Stages): Sample[] {
  const open = incidents.ledger.open();
  const claimed = open.filter(({ claim }) => claim).length;
  return [
    [{ state: "claimed" }, claimed],
    [{ state: "unclaimed" }, open.length - claimed],
  ];
}

function countLanes(_: Health, { tracker }: Stages): Sample[] {
  return tracker.followers.flatMap(({ farm: { name: server } }): Sample[] => {
    const view = new FarmView(tracker, { ...DEFAULT_AUDIENCE, servers: [server] });
    const lanes = view.builders().flatMap((builder) => view.lanesOf(builder));
    const broken = lanes.filter(({ verdict }) => isRed(verdict)).length;
    return [
      [{ server, state: "broken" }, broken],
      [{ server, state: "passing" }, lanes.length - broken],
    ];
  });
}

/** The bot's figures for Prometheus, counted from when this is made. */
export class Metrics implements Meter {
  readonly #stages: Stages;
  readonly #monitor: HealthMonitor;
  readonly #registry = new Registry();
  readonly #counters: Readonly<Record<Counted, Counter>>;
  readonly #histograms: Readonly<Record<Timed, Histogram>>;
  readonly #gauges: readonly { readonly gauge: Gauge; readonly reading: Reading }[];

  constructor(stages: Stages, monitor: HealthMonitor) {
    const common = (name: string, help: string, labelNames: readonly string[]) => ({
      name: PREFIX + name,
      help,
      labelNames,
      registers: [this.#registry],
    });
    const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
      new Counter(common(`${name}_total`, help, labelNames));
    const histogram = (name: string, help: string, buckets: number[], ...labelNames: string[]): Histogram =>
      new Histogram({ ...common(`${name}_seconds`, help, labelNames), buckets });

    this.#stages = stages;
    this.#monitor = monitor;
    this.#gauges = READINGS.map((reading) => ({
      reading,
      gauge: new Gauge(common(reading.name, reading.help, reading.labelNames)),
    }));
    this.#counters = {
      events: counter("events", "Events on the farms, whether or not anybody hears them.", "server", "event"),
      commands: counter("commands", "Commands that were answered.", "chat", "command", "outcome"),
      reconnects: counter("reconnects", "Connections that were lost, to a server or to a chat.", "server", "chat"),
      refusals: counter("refusals", "Messages that the other side refused for good.", "chat"),
    };
    this.#histograms = {
      delivery: histogram("delivery_delay", "From learning news to its confirmation.", DELIVERY_BUCKETS, "chat"),
      claim: histogram("incident_time_to_claim", "From an incident's opening to its first claim.", INCIDENT_BUCKETS),
      fix: histogram(
        "incident_time_to_fix",
        "From an incident's opening to the first build without it.",
        INCIDENT_BUCKETS,
      ),
      request: histogram("request_duration", "Requests to a master.", ANSWER_BUCKETS, "server", "status"),
      command: histogram("command_duration", "From starting on a command to its answer.", ANSWER_BUCKETS, "command"),
    };
    monitor.totals.alsoFeed(this);
  }

  get contentType(): string {
    return this.#registry.contentType;
  }

  count(what: Counted, labels: Labels = {}): void {
    this.#counters[what].inc(labels);
  }

  time(what: Timed, labels: Labels, durationMs: number): void {
    this.#histograms[what].observe(labels, durationMs / SECOND_MS);
  }

  read(): Promise<string> {
    const health = this.#monitor.read();
    for (const { gauge, reading } of this.#gauges) {
      gauge.reset();
      for (const [labels, value] of reading.samples(health, this.#stages)) gauge.set(labels, value);
    }
    this.#showZeros(health);
    return this.#registry.metrics();
  }

  /** Prometheus sees no increase in a counter that first appears at 1. */
  #showZeros({ servers, chats }: Health): void {
    const { events, reconnects, refusals } = this.#counters;
    for (const { name: server } of servers) {
      reconnects.inc({ server }, 0);
      for (const event of MAIN_EVENTS) events.inc({ server, event }, 0);
    }
    for (const { name: chat } of chats) for (const counter of [reconnects, refusals]) counter.inc({ chat }, 0);
  }
}
