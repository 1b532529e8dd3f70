import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import PostalMime, { type Email } from "postal-mime";
import { SMTPServer, type SMTPServerOptions } from "smtp-server";

interface ReceivedMail extends Email {
  readonly raw: string;
  readonly sender: string;
  readonly recipients: string[];
  readonly isSecure: boolean;
  readonly user: unknown;
}

type SmtpStage = "connect" | "login" | "sender" | "recipient" | "data" | "confirmation";

/** Gives a reply such as "550 No such user" to refuse. It may take its time. At "confirmation", the mail is kept. */
type SmtpRule = (stage: SmtpStage, address: string) => string | undefined | Promise<string | undefined>;

export interface SmtpStandInOptions {
  /** Makes a login a must. */
  login?: { username: string; password: string };
  /** Offers STARTTLS or, with `secure`, speaks TLS from the start. */
  tls?: { cert: string; key: string; secure?: boolean };
  more?: SMTPServerOptions;
}

/** smtp-server on loopback. What it takes is parsed by postal-mime. */
export async function startSmtpStandIn({ login, tls, more }: SmtpStandInOptions = {}) {
  const mails: ReceivedMail[] = [];
  const stages: SmtpStage[] = [];
  let rule: SmtpRule = () => undefined;

  async function verdict(stage: SmtpStage, address = "") {
    stages.push(stage);
    const reply = await rule(stage, address);
    return reply ? Object.assign(new Error(reply.slice(4)), { responseCode: Number(reply.slice(0, 3)) }) : undefined;
  }

  const server = new SMTPServer({
    ...tls,
    disabledCommands: tls ? [] : ["STARTTLS"],
    authOptional: !login,
    allowInsecureAuth: !tls,
    disableReverseLookup: true,
    closeTimeout: 1,
    onConnect: async (_session, done) => done(await verdict("connect")),
    onMailFrom: async ({ address }, _session, done) => done(await verdict("sender", address)),
    onRcptTo: async ({ address }, _session, done) => done(await verdict("recipient", address)),
    async onAuth({ username, password }, _session, done) {
      const isRight = username === login?.username && password === login?.password;
      done((await verdict("login")) ?? (isRight ? null : new Error("Wrong password")), { user: username });
    },
    async onData(stream, { envelope, secure, user }, done) {
      const recipients = envelope.rcptTo.map(({ address }) => address);
      const sender = envelope.mailFrom ? envelope.mailFrom.address : "";
      const raw = await buffer(stream).catch(() => undefined);
      if (raw === undefined) return;
      const refusal = await verdict("data", recipients[0]);
      if (refusal) return done(refusal);
      mails.push({ ...(await PostalMime.parse(raw)), raw: raw.toString(), sender, recipients, isSecure: secure, user });
      done(await verdict("confirmation", recipients[0]));
    },
    ...more,
  });
  // A client that hangs up, or distrusts the certificate, is an error to the server.
  server.on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");

  return {
    port: (server.server.address() as AddressInfo).port,
    mails,
    mailsTo: (address: string) => mails.filter(({ recipients }) => recipients.includes(address)),
    timesAt: (stage: SmtpStage) => stages.filter((reached) => reached === stage).length,
    obey(next: SmtpRule = () => undefined) {
      rule = next;
    },
    close: () => new Promise<void>((resolve) => server.close(() => resolve())),
  };
}
