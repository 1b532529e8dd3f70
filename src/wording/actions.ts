// The buttons under a post. They name a builder as a person would, and so outlive a restart.
import type { Action } from "../model/post.ts";

const onBuild =
  (label: string, name: string) =>
  (builder: string, number: number): Action => ({
    label,
    invocation: { name, fields: { builder, number: String(number) } },
  });

export const rebuildAction = onBuild("Rebuild", "rebuild");
export const stopAction = onBuild("Stop", "stop");
export const whyAction = onBuild("Why", "why");

export function watchAction(builder: string): Action {
  return { label: "Watch", invocation: { name: "watch", fields: { builder } } };
}

export function muteAction(builder: string): Action {
  return { label: "Mute for an hour", invocation: { name: "mute", fields: { builder, duration: "1h" } } };
}

export function cancelAction(builder: string, queueId: number): Action {
  return onBuild("Cancel", "cancel")(builder, queueId);
}
