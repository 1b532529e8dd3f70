import { MAIN_EVENTS } from "../model/event.ts";
import { eventsOf, type FarmNews, foundEvents } from "../model/news.ts";
import type { Meter } from "../runtime/meter.ts";

/** Counts the events of a piece of news, whether or not anybody hears of it. Some are known only once triage has concluded. */
export function countEvents(meter: Meter, news: FarmNews, stage: "published" | "concluded"): void {
  const { server } = news;
  if (news.type === "worker" || news.type === "change") meter.count("events", { server, event: news.type });
  if (news.type !== "build" || news.isRepeat) return;
  for (const event of stage === "published" ? eventsOf(news) : foundEvents(news)) {
    if (MAIN_EVENTS.includes(event)) meter.count("events", { server, event });
  }
}
