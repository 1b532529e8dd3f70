const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection was cut",
  EPIPE: "the connection was cut",
  ENOTFOUND: "the host name is unknown",
  EAI_AGAIN: "the host name could not be looked up",
  EHOSTUNREACH: "there is no route to the host",
  ENETUNREACH: "there is no route to the host",
  ETIMEDOUT: "it took too long",
  EPROTO: "TLS failed. Check whether `url` should start with http://",
  ERR_ABORTED: "the bot is stopping",
  CERT_HAS_EXPIRED: "its certificate has expired",
  ERR_TLS_CERT_ALTNAME_INVALID: "its certificate is for another host name",
};

export function codeOf(error: unknown): string {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : "";
}

/** Words of our own for what went wrong: a library's message may quote an address or a header. */
export function describeFault(error: unknown): string {
  const code = codeOf(error);
  if (/SELF_SIGNED|UNABLE_TO_(GET|VERIFY)/.test(code)) {
    return "its certificate is not trusted. For a private CA, set `ca`";
  }
  // The proxy agent tells of a refused tunnel only in its message.
  const tunnelStatus = error instanceof Error ? /^Bad response: (\d+)$/.exec(error.message)?.[1] : undefined;
  if (tunnelStatus !== undefined) return `the forward proxy would not open a tunnel (HTTP ${tunnelStatus})`;
  return CAUSES[code] ?? (code === "" ? "the connection failed" : `the connection failed (${code})`);
}
