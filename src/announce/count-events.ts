import { MAIN_EVENTS } from "../model/event.ts";
import { eventsOf, foundEvents } from "../model/news.ts";
import type { FindingsEvent, NewsEvent } from "../model/pipeline.ts";
import type { Meter } from "../runtime/meter.ts";

/** Counts the events of a piece of news, whether or not anybody hears of it. Some are known only once the findings are in. */
export function countEvents(meter: Meter, { type, news }: NewsEvent | FindingsEvent): void {
  const { server } = news;
  if (news.type === "worker" || news.type === "change" || news.type === "stuck")
    meter.count("events", { server, event: news.type });
  if (news.type !== "build" || news.isRepeat) return;
  for (const event of type === "news" ? eventsOf(news) : foundEvents(news)) {
    if (MAIN_EVENTS.includes(event)) meter.count("events", { server, event });
  }
}
