import SMTPConnection from "nodemailer/lib/smtp-connection";
import type { Clock } from "../../runtime/clock.ts";
import type { MailOptions } from "./options.ts";

const MOST_REPLY_BYTES = 64 * 1024;

export interface OutgoingMail {
  readonly to: string;
  readonly content: Buffer;
}

/**
 * Connects, secures the connection, logs in and hands over the mail, if any. Resolves to the Message-ID that the
 * server gave the mail in place of ours, if it says so. Rejects with one of nodemailer's errors.
 */
export function converse(
  options: MailOptions,
  mail: OutgoingMail | undefined,
  { clock, signal }: { readonly clock: Clock; readonly signal: AbortSignal },
): Promise<string | undefined> {
  const { login, from, timeoutMs } = options;
  const connection = connectionTo(options);
  const over = new AbortController();

  const conversation = new Promise<string | undefined>((resolve, reject) => {
    const giveUp = (code: string): void => reject(Object.assign(new Error(code), { code }));
    if (signal.aborted) return giveUp("ERR_ABORTED");
    signal.addEventListener("abort", () => giveUp("ERR_ABORTED"), { signal: over.signal });
    // nodemailer's timeouts are for silence, and a server that trickles would outlast them.
    void clock.sleep(timeoutMs, over.signal).then(() => giveUp("ETIMEDOUT"));
    connection.on("error", reject);

    function send({ to, content }: OutgoingMail): void {
      const envelope = { from: from.address, to: [to], size: content.length };
      connection.send(envelope, content, (error, info) => (error ? reject(error) : resolve(info?.serverMessageId)));
    }
    const goOn = (): void => (mail === undefined ? resolve(undefined) : send(mail));

    connection.connect((error) => {
      if (error) return reject(error);
      if (login === undefined) return goOn();
      const credentials = { user: login.username, pass: login.password.reveal() };
      connection.login(credentials, (refusal) => (refusal ? reject(refusal) : goOn()));
    });
  });

  return conversation
    .then((messageId) => {
      connection.quit();
      return messageId;
    })
    .finally(() => {
      over.abort("over");
      connection.close();
    });
}

function connectionTo({ host, port, clientName, tls, ca, timeoutMs }: MailOptions): SMTPConnection {
  return new SMTPConnection({
    host,
    port,
    name: clientName,
    secure: tls === "implicit",
    requireTLS: tls === "starttls",
    ignoreTLS: tls === "none",
    tls: { ca },
    connectionTimeout: timeoutMs,
    greetingTimeout: timeoutMs,
    socketCloseTimeout: 500,
    maxResponseSize: MOST_REPLY_BYTES,
  });
}
