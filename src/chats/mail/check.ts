import type { Check } from "../../model/checkup.ts";
import { codeOf } from "../../net/network-faults.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { failureOf } from "./failures.ts";
import type { MailOptions } from "./options.ts";

const SECURITY = { starttls: "with STARTTLS", implicit: "with TLS", none: "without TLS" } as const;

/** Connects, secures the connection and logs in. Sends nothing. */
export async function checkMail(options: MailOptions, runtime: Runtime): Promise<Check[]> {
  const { host, port, tls, login } = options;
  const { converse } = await import("./smtp.ts");
  const connected: Check = {
    subject: "connection",
    state: "ok",
    finding: `Connected to ${host}, port ${port}, ${SECURITY[tls]}.`,
  };
  try {
    await converse(options, undefined, runtime);
  } catch (error) {
    const { finding, fix } = failureOf(error, options);
    const isAboutLogin = codeOf(error) === "EAUTH";
    if (isAboutLogin) return [connected, { subject: "login", state: "fault", finding, fix: fix || "Try again later." }];
    return [{ subject: "connection", state: "fault", finding, fix: fix || "Check `host`, `port`, `tls` and `ca`." }];
  }
  return login
    ? [connected, { subject: "login", state: "ok", finding: `Logged in as ${login.username}.` }]
    : [connected];
}
