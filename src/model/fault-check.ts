import type { Check } from "./checkup.ts";

/** A fault from one of our own error messages, whose first sentence is the cause and whose others, if any, the fix. */
export function faultCheck(subject: string, message: string, otherwise: string): Check {
  const [, cause = message, fix = otherwise] = /^(.*?)\. (\p{Lu}.*)$/su.exec(message) ?? [];
  return { subject, state: "fault", finding: cause.replace(/\.?$/, "."), fix };
}
