import pLimit from "p-limit";
import { UnreachableError } from "../errors.ts";

const MAX_WAITING_REQUESTS = 20_000;

/** Urgent requests are those that a person waits for: orders, and what they need first. */
export type Priority = "routine" | "urgent";

export type RequestQueue = <Outcome>(priority: Priority, request: () => Promise<Outcome>) => Promise<Outcome>;

/** Runs at most `maxRequests` at a time. An urgent request takes the next place that comes free. */
export function createRequestQueue(maxRequests: number): RequestQueue {
  const running = pLimit(maxRequests);
  // Routine requests wait here, so that the line for `running` stays short.
  const routine = pLimit(maxRequests);
  return (priority, request) => {
    const line = priority === "urgent" ? running : routine;
    if (line.pendingCount >= MAX_WAITING_REQUESTS) {
      return Promise.reject(new UnreachableError("Too many requests are waiting for the master."));
    }
    return priority === "urgent" ? running(request) : routine(() => running(request));
  };
}
