import type { IrcMessage } from "irc-framework";
import type { Connection } from "./connection.ts";

const MOST_ANSWERS = 5000;

/** Sends queries, and resolves to the server's numeric answers about `subject`. Undefined if it did not get through. */
export async function queryServer(
  connection: Connection,
  subject: string,
  queries: readonly string[],
  timeoutMs = connection.options.pingTimeoutMs,
): Promise<IrcMessage[] | undefined> {
  const barrier = connection.barrier();
  const answers: IrcMessage[] = [];
  await connection.pacer.send({ lines: [...queries, barrier.line], priority: "background", target: subject });
  return connection.watch(timeoutMs, (message) => {
    const isAnswer = /^\d+$/.test(message.command) && connection.isSame(message.params[1], subject);
    if (isAnswer && answers.length < MOST_ANSWERS) answers.push(message);
    return barrier.isAnsweredBy(message) ? answers : undefined;
  });
}
