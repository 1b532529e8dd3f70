import type { ContentfulStatusCode } from "hono/utils/http-status";

/** A request that is not served. The message says why and what to do, and is the answer. */
export class Refusal extends Error {
  readonly status: ContentfulStatusCode;
  readonly headers: Record<string, string>;

  constructor(status: ContentfulStatusCode, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}
