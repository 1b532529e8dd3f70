/** Its message is fit for a chat or a log: it names the cause, and holds no secret and no page of HTML. */
export class ServerError extends Error {}

/** No usable answer came: no connection, a timeout, a 5xx or 429, or a body that is not what was asked for. */
export class UnreachableError extends ServerError {
  /** How long the server asked us to stay away, if it did. */
  readonly retryAfterMs: number | undefined;

  constructor(message: string, retryAfterMs?: number) {
    super(message);
    this.retryAfterMs = retryAfterMs;
  }
}

/** The server understood and said no, or cannot do it as it is set up. The message says what would help. */
export class RefusedError extends ServerError {}

/** An order went out and no answer came back. It may have been carried out, so it must not be sent again. */
export class UnconfirmedError extends ServerError {}

/** Runs work that asks a server, and gives undefined if the server would not answer. */
export type Retry = <Value>(work: () => Promise<Value>) => Promise<Value | undefined>;

export const tryOnce: Retry = (work) =>
  work().catch((error) => (error instanceof ServerError ? undefined : Promise.reject(error)));
