import { randomUUID } from "node:crypto";
import { plainText } from "../model/message.ts";
import type { AuditLog } from "../store/audit-log.ts";
import { clipped } from "../wording/phrases.ts";
import type { Answer, Command, Context } from "./command.ts";

type Auditor = (isAllowed: boolean, answer?: Answer) => void;

/** Notes a dangerous command before it is carried out, and again with its answer. */
export function auditorOf(command: Command, shown: string, context: Context, audit: AuditLog): Auditor {
  if (!command.isDangerous) return () => undefined;
  const { here, speaker, runtime } = context;
  const facts = { ...here, speaker: speaker.identity, command: shown };
  const entry = { id: randomUUID(), at: runtime.clock.now(), ...facts };
  return (isAllowed, lines) => {
    const answer = clipped((lines ?? []).map(plainText).join(" "), 500);
    audit.put({ ...entry, isAllowed, answer });
    if (lines) runtime.log.info({ audit: isAllowed ? "allowed" : "denied", ...facts, answer }, "Dangerous command");
  };
}
