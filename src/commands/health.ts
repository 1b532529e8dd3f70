import { coversServer } from "../model/audience.ts";
import { joined, type Line, line, named, painted } from "../model/message.ts";
import type { Timed } from "../runtime/meter.ts";
import type { MetricTotals } from "../runtime/metric-totals.ts";
import { clipped, counted, dotted, duration, listed } from "../wording/phrases.ts";
import { command } from "./command.ts";
import type { ChatHealth, Health } from "./health-monitor.ts";

export const health = command({
  name: "health",
  summary: "Says how I am doing: my masters and chats, what waits to be told, and my counts since I started.",
  isQuery: true,
  parameters: {},
  run({ monitor, view }) {
    const all = monitor.read();
    const servers = all.servers.filter(({ name }) => coversServer(view.audience, name));
    const parts = [
      ...servers.map(({ name, trouble, isLive }) => ({
        name: line`master ${named(name)}`,
        trouble,
        note: isLive ? "" : " (polled)",
      })),
      ...all.chats.map(({ name, trouble }) => ({ name: [named(name)], trouble, note: "" })),
      { name: ["the database"], trouble: all.databaseTrouble, note: "" },
    ];
    const working = parts.filter(({ trouble }) => trouble === undefined);
    return [
      dotted(
        [all.isReady ? painted("success", "Ready") : painted("failure", "Not ready")],
        `up for ${duration(all.at - all.startedAt)}`,
        working.length > 0 ? line`working: ${listed(working, ({ name, note }) => line`${name}${note}`)}` : "",
        wordOutbox(all.chats, all.at),
      ),
      ...parts.flatMap(({ name, trouble }) => (trouble ? [line`Trouble with ${name}: ${clipped(trouble, 200)}`] : [])),
      ...view.followers().flatMap(({ farm }) => {
        const caveat = farm.server.caveat?.();
        return caveat ? [line`Master ${named(farm.name)}: ${caveat}`] : [];
      }),
      wordFigures(monitor.totals, all),
    ];
  },
});

function wordOutbox(chats: readonly ChatHealth[], now: number): string {
  const count = chats.reduce((sum, { waiting }) => sum + waiting, 0);
  const oldestAt = Math.min(...chats.map((chat) => chat.oldestAt ?? now));
  return count === 0 ? "outbox empty" : `outbox: ${count} waiting, the oldest for ${duration(now - oldestAt)}`;
}

function wordFigures(totals: MetricTotals, { lagMs }: Health): Line {
  const timed = (what: Timed, noun: string): string => {
    const { count, totalMs } = totals.total(what);
    return counted(count, noun) + (count > 0 ? ` (mean ${wordMs(totalMs / count)})` : "");
  };
  const counts = [
    counted(totals.total("events", { event: "finished" }).count, "finished build"),
    timed("delivery", "announcement"),
    counted(totals.total("commands").count, "command"),
    timed("request", "master request"),
    counted(totals.total("reconnects").count, "reconnect"),
  ];
  const memory = `${Math.round(process.memoryUsage.rss() / 2 ** 20)} MB of memory`;
  return dotted(joined(counts, ", "), `event loop up to ${wordMs(lagMs)} late`, memory);
}

function wordMs(spanMs: number): string {
  return spanMs < 10_000 ? `${Math.round(spanMs)} ms` : duration(spanMs);
}
