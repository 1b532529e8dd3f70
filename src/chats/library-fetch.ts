import { type HttpClient, HttpFault } from "../net/http-client.ts";

const MOST_BYTES = 8 * 2 ** 20;

/** As much of a `Response` as grammY and Slack's client read. */
interface FetchResponse {
  readonly ok: boolean;
  readonly status: number;
  readonly statusText: string;
  readonly url: string;
  readonly headers: { get(name: string): string | null; entries(): Iterable<[string, string]> };
  arrayBuffer(): Promise<ArrayBuffer>;
  json(): Promise<unknown>;
  text(): Promise<string>;
}

type Fetch = (url: string | URL, init?: { headers?: Record<string, string>; body?: unknown }) => Promise<FetchResponse>;

/** A `fetch` for a chat's library, which gives its POSTs our timeouts, size limit, proxy and wording of faults. */
export function postThrough(http: HttpClient): Fetch {
  return async (url, { headers: given, body } = {}) => {
    const call = { method: "POST", url, headers: given, body: typeof body === "string" ? body : "" } as const;
    const { status, headers, text } = await http.send(call, MOST_BYTES);
    const fields = new Map(Object.entries(headers).map(([name, value]) => [name, String(value)]));
    return {
      ok: status === 200,
      status,
      statusText: "",
      url: "",
      headers: { get: (name) => fields.get(name.toLowerCase()) ?? null, entries: () => fields.entries() },
      arrayBuffer: async () => Uint8Array.from(Buffer.from(text)).buffer,
      text: async () => text,
      async json() {
        try {
          return JSON.parse(text);
        } catch {
          // The parser's own message quotes the page, which may quote an address with a token in it.
          throw new HttpFault(`it sent HTTP ${status} and no JSON`);
        }
      },
    };
  };
}
