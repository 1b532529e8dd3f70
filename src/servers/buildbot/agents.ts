import http from "node:http";
import https from "node:https";
import { HttpProxyAgent, HttpsProxyAgent } from "hpagent";
import type { BuildbotOptions } from "./options.ts";

export interface Agents {
  /** Keeps its connections open for the next request. */
  readonly pooled: http.Agent;
  /** Opens a connection for each request. */
  readonly fresh: http.Agent;
}

/** The ways to the master, through the forward proxy and with the private CA if any. They close on the signal. */
export function createAgents(options: BuildbotOptions, signal: AbortSignal): Agents {
  const agents = { pooled: createAgent(options, true, signal), fresh: createAgent(options, false, signal) };
  signal.addEventListener("abort", () => {
    agents.pooled.destroy();
    agents.fresh.destroy();
  });
  return agents;
}

function createAgent(options: BuildbotOptions, keepAlive: boolean, signal: AbortSignal): http.Agent {
  const isSecure = new URL(options.url).protocol === "https:";
  // The timeout closes idle connections, and gives up a tunnel that the proxy never opens.
  const settings = { keepAlive, ca: options.ca, timeout: options.timeoutMs };
  if (options.proxy === undefined) return isSecure ? new https.Agent(settings) : new http.Agent(settings);
  const proxyRequestOptions = { ca: options.ca === undefined ? undefined : [options.ca], signal };
  const tunnelled = { ...settings, proxy: options.proxy.reveal(), proxyRequestOptions };
  return isSecure ? new HttpsProxyAgent(tunnelled) : new HttpProxyAgent(tunnelled);
}
