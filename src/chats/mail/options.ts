import type { Audience } from "../../model/audience.ts";
import type { Secret } from "../../runtime/secret.ts";

export const TLS_MODES = ["starttls", "implicit", "none"] as const;
export type TlsMode = (typeof TLS_MODES)[number];

export interface Mailbox {
  /** May be empty. */
  readonly name: string;
  readonly address: string;
}

interface MailingList {
  readonly address: string;
  readonly audience: Audience;
}

export interface Authors {
  /** In lower case. `*.example.org` stands for the subdomains. */
  readonly domains: readonly string[];
  readonly audience: Audience;
}

export interface MailOptions {
  readonly host: string;
  readonly port: number;
  /** The name in EHLO. */
  readonly clientName: string;
  readonly tls: TlsMode;
  readonly ca: string | undefined;
  readonly login: { readonly username: string; readonly password: Secret } | undefined;
  readonly timeoutMs: number;
  readonly from: Mailbox;
  readonly replyTo: Mailbox | undefined;
  readonly subjectPrefix: string | undefined;
  readonly to: readonly MailingList[];
  /** Undefined if authors are never written to. */
  readonly authors: Authors | undefined;
}
