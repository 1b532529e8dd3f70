// What a failed conversation with the mail server means.
import { z } from "zod";
import { flattened } from "../../model/message.ts";
import { describeFault } from "../../net/network-faults.ts";
import { clipped } from "../../wording/phrases.ts";
import type { MailOptions } from "./options.ts";

export interface Failure {
  /** Only after "refused" is the mail lost. "recipient" keeps one address waiting, and the other two all of them. */
  readonly kind: "unreachable" | "server" | "recipient" | "refused";
  /** Of the server's reply. 0 if there was none. */
  readonly status: number;
  /** A sentence. */
  readonly finding: string;
  /** A sentence, or nothing where waiting is all that there is to do. */
  readonly fix: string;
}

const smtpError = z.object({
  code: z.string().catch(""),
  originalCode: z.string().catch(""),
  command: z.string().catch(""),
  response: z.string().catch(""),
  responseCode: z.number().catch(0),
  permanent: z.boolean().catch(false),
});
type SmtpError = z.output<typeof smtpError>;

/** Postfix and Exim put off their verdict on the client and the sender until they are given a recipient. */
const ABOUT_US = /^53\d|relay(?:ing)? (?:access )?(?:denied|not)|unable to relay|authenticat|sender|client host/i;
const NO_SUCH_MAILBOX = /^\d+[ -]5\.1\.[1-36]\b/;
const TOO_LARGE = 552;
const CLOSING = 421;

export function failureOf(thrown: unknown, options: MailOptions): Failure {
  const error = smtpError.parse(thrown instanceof Error ? { ...thrown } : {});
  const { command, responseCode: status, permanent } = error;
  if (status === 0 && error.code !== "EMESSAGE") return unreachable(error, options);
  const server = `The mail server ${options.host}`;
  const failure = (kind: Failure["kind"], words: string, fix = ""): Failure => ({
    kind,
    status,
    finding: `${server} ${words} (${quoteOf(error, options)}).`,
    fix: permanent ? fix : "",
  });

  if (error.code === "EAUTH") return failure("server", "refused the login", "Check `username` and `password`.");
  if (command === "STARTTLS") return failure("server", "would not start TLS", "Check `port` and `tls`.");
  if (status === 0) return { kind: "refused", status, finding: `${server} takes no mail of this size.`, fix: "" };
  const isAboutThisMail = command === "RCPT TO" || command === "DATA" || status === TOO_LARGE;
  if (!isAboutThisMail || status === CLOSING) {
    return failure("server", "takes no mail from the bot", "Check `from`, and whether it wants a login.");
  }
  if (!permanent) return failure("recipient", "put the mail off");
  if (command === "RCPT TO" && ABOUT_US.test(error.response) && !NO_SUCH_MAILBOX.test(error.response)) {
    return failure("recipient", "will not pass the bot's mail on", "Check `from`, and whether it wants a login.");
  }
  return failure("refused", command === "RCPT TO" ? "refused the recipient" : "refused the mail");
}

function unreachable({ code, originalCode }: SmtpError, { host, port }: MailOptions): Failure {
  const cause = originalCode || code;
  const isWrongProtocol = /^(?:EPROTO|ETLS|ERR_SSL_)/.test(cause);
  const fault = Object.assign(new Error(), { code: cause === "ECONNECTION" ? "ECONNRESET" : cause });
  const words = isWrongProtocol ? "it does not speak as `tls` expects" : describeFault(fault);
  const finding = `No answer from the mail server ${host}, port ${port}: ${words}.`;
  return { kind: "unreachable", status: 0, finding, fix: "" };
}

function quoteOf({ code, response }: SmtpError, { login }: MailOptions): string {
  // A server that does not understand a login may quote it back, in base64.
  if (code === "EAUTH") return /^\d+(?: \d\.\d+\.\d+)?/.exec(response)?.[0] ?? "";
  const text = login === undefined ? response : response.replaceAll(login.password.reveal(), "…");
  return clipped(flattened(text).trim(), 200);
}
