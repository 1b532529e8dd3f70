import { setMaxListeners } from "node:events";
import { onTestFinished } from "vitest";
import { type Clock, systemClock } from "../../src/runtime/clock.ts";
import type { Log } from "../../src/runtime/log.ts";

/** A runtime that stops when the test ends, and keeps its log as lines such as `warn: text {"field":1}`. */
export function testRuntime(clock: Clock = systemClock) {
  const logged: string[] = [];
  const logWith = (bound: object): Log => {
    const at = (level: string) => (fields: object, message: string) => {
      logged.push(`${level}: ${message} ${JSON.stringify({ ...bound, ...fields })}`);
    };
    const child = (fields: object) => logWith({ ...bound, ...fields });
    return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error"), child };
  };
  const stopper = new AbortController();
  setMaxListeners(0, stopper.signal);
  const stop = () => stopper.abort();
  onTestFinished(stop);
  return { runtime: { clock, log: logWith({}), random: () => 0.5, signal: stopper.signal }, logged, stop };
}
