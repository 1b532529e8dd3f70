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
  /** A sentence if the bot's set-up must be mended, or nothing where waiting is all that there is to do. */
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

/**
 * Replies that blame the bot, with what to do about each. Postfix and Exim put off their verdict on the client and the
 * sender until they are given a recipient, and Microsoft 365 and Google until they have the whole mail.
 */
const ABOUT_US: readonly (readonly [RegExp, string])[] = [
  [/\b(?:helo|ehlo)\b/i, "Set `clientName` to this machine's full host name."],
  [
    /^\d+[ -]5\.(?:4\.5|1\.90)\b|SubmissionQuota|(?:sending|relay|rate|daily|hourly) (?:quota|limit)|too many (?:messages|e?mails)/i,
    "The account's quota is used up. Raise it, or subscribe to less.",
  ],
  [
    /^53\d|^\d+[ -]5\.(?:1\.[78]|7\.(?:2[3-7]|57|60))\b|relay(?:ing)? (?:access )?(?:denied|not)|unable to relay|authenticat|sender|send ?as|from (?:address|header)|client host|not verified|reputation|(?:black|block)list|administrative prohibition|OutboundSpam|\b(?:spf|dkim|dmarc|spamhaus|rbl|dnsbl|ip)\b/i,
    "Check `from`, and whether the server wants a login.",
  ],
];
/**
 * RFC 3463's codes for an address or a mailbox, and the words of servers that give no such code. With a 5.7 code,
 * "Recipient address rejected" is how Postfix turns away a client that has not logged in.
 */
const ABOUT_RECIPIENT =
  /^\d+[ -]5\.(?:1\.(?:[1-46]|10)|2\.[1-4])\b|(?:unknown|no such|invalid) (?:user|recipient|mailbox)|user unknown|^\d+[ -](?!5\.7\.).*(?:mailbox|recipient address rejected)/i;
const ABOUT_CONTENT = /^\d+[ -]5\.(?:6\.\d+|3\.4)\b|spam|virus|content|too (?:large|big|long)/i;
/** At RCPT TO these mean a bad mailbox by RFC 5321, unless a 5.7 code says that it is a matter of policy. */
const BAD_MAILBOX = /^(?:501|55[0-3])(?![ -]5\.7\.)/;
const TOO_LARGE = 552;
const CLOSING = 421;
const GENERAL_FIX = "Check `from` and `clientName`, and whether the server wants a login.";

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
  // An address could hold any of the words that are looked for.
  const reply = error.response.replace(/[^\s@]{1,80}@\S+/g, "");
  const fix = ABOUT_US.find(([pattern]) => pattern.test(reply))?.[1];
  if (!isAboutThisMail || status === CLOSING)
    return failure("server", "takes no mail from the bot", fix ?? GENERAL_FIX);
  if (!permanent) return failure("recipient", "put the mail off");
  if (fix === undefined && isFinal(command, status, reply)) {
    return failure("refused", command === "RCPT TO" ? "refused the recipient" : "refused the mail");
  }
  return failure("recipient", "will not pass the bot's mail on", fix ?? GENERAL_FIX);
}

/** Whether a reply is known to blame the recipient or the mail itself. */
function isFinal(command: string, status: number, reply: string): boolean {
  if (status === TOO_LARGE || ABOUT_RECIPIENT.test(reply)) return true;
  return (command === "RCPT TO" ? BAD_MAILBOX : ABOUT_CONTENT).test(reply);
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
