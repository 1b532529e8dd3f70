import type { IncomingHttpHeaders } from "node:http";

export interface HttpRequest {
  readonly method: string;
  /** Without the leading slash. */
  readonly path: string;
  readonly parameters: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[]>>;
  readonly body: string | Uint8Array;
}

/** A request that the API turns down. REST and JSON-RPC each wrap it in their own way. */
export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function jsonReply(status: number, value: unknown): Reply {
  return { status, headers: { "content-type": "application/json; charset=utf-8" }, body: JSON.stringify(value) };
}

export function textReply(status: number, body: string, headers: Reply["headers"] = {}): Reply {
  return { status, headers: { "content-type": "text/plain; charset=utf-8", ...headers }, body };
}

export function found<Row>(row: Row | undefined): Row {
  if (row === undefined) throw new ApiError(404, "not found");
  return row;
}

/** Splits `builders/3/builds/7` into the route `builders/N/builds/N` and the numbers in it. */
export function routeOf(path: string): { route: string; numbers: number[] } {
  const segments = path.split("/");
  const isNumber = (segment: string): boolean => /^\d+$/.test(segment);
  return {
    route: segments.map((segment) => (isNumber(segment) ? "N" : segment)).join("/"),
    numbers: segments.filter(isNumber).map(Number),
  };
}
