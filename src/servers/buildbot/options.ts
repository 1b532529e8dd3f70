import type { Secret } from "../../runtime/secret.ts";

export interface BuildbotOptions {
  /** Where to connect, with a trailing slash and no credentials. */
  readonly url: string;
  /** Where people see the master. By default, what the master says of itself. */
  readonly publicUrl?: string;
  readonly login?: { readonly username: string; readonly password: Secret };
  /** Sent with every request, and when the WebSocket is opened. */
  readonly headers: Readonly<Record<string, Secret>>;
  /** PEM certificates to trust instead of the system's. */
  readonly ca?: string;
  /** The URL of a forward HTTP proxy, which may hold credentials. */
  readonly proxy?: Secret;
  readonly useWebSocket: boolean;
  /** Shared with the master's extension. Without it, the extension is never called. */
  readonly extensionSecret?: Secret;
  /** The ForceScheduler to use where several fit an order. */
  readonly forceScheduler?: string;
  /** Where linked files may be read from, besides the master. */
  readonly artifactHosts?: readonly ArtifactHost[];
  /** How many requests may be under way at once. */
  readonly maxRequests: number;
  /** How long one request may take. */
  readonly timeoutMs: number;
}

export interface ArtifactHost {
  /** Such as `https://files.example.org`. */
  readonly origin: string;
  /** The URL of the forward HTTP proxy that leads there. */
  readonly proxy?: Secret;
}

export const DEFAULT_MAX_REQUESTS = 4;
export const DEFAULT_TIMEOUT_MS = 30_000;
