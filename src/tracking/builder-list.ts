import { isDeepStrictEqual } from "node:util";
import { SECOND_MS } from "../runtime/clock.ts";
import type { Farm } from "./farm.ts";

const SECOND_LOOK_MS = SECOND_MS;

/** A master that stops drops its builders one at a time, so a removal counts only if a second look finds the same. */
export async function readBuilderList({ server, builders, runtime }: Farm): Promise<void> {
  const listed = await server.builders();
  builders.sync(listed);
  const droppedIds = builders.droppedFrom(listed);
  if (droppedIds.length === 0) return;
  await runtime.clock.sleep(SECOND_LOOK_MS, runtime.signal);
  if (isDeepStrictEqual(builders.droppedFrom(await server.builders()), droppedIds)) builders.hide(droppedIds);
}
