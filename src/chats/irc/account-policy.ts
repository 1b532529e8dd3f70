import type { Log } from "../../runtime/log.ts";
import type { IrcOptions } from "./options.ts";
import { nicksTrustedWith } from "./speaker.ts";

/** Decides whether a nick in `authz` has to be logged in, and warns once where it matters that it does not. */
export class AccountPolicy {
  readonly #dangerousCommands: readonly string[];
  readonly #log: Log;
  #identify: IrcOptions["identify"];
  #trustedNicks: readonly string[];
  #hasMetNetwork = false;
  #hasSeenAccounts = false;
  #hasWarned = false;

  constructor({ identify, authz }: IrcOptions, dangerousCommands: readonly string[], log: Log) {
    this.#dangerousCommands = dangerousCommands;
    this.#identify = identify;
    this.#trustedNicks = nicksTrustedWith(dangerousCommands, authz);
    this.#log = log;
  }

  get checksAccounts(): boolean {
    return this.#identify === "account" || (this.#identify === "auto" && this.#hasSeenAccounts);
  }

  start(): void {
    if (this.#identify === "nick") this.#warn();
  }

  adopt({ identify, authz }: IrcOptions): void {
    const trustedNicks = nicksTrustedWith(this.#dangerousCommands, authz);
    if (trustedNicks.some((nick) => !this.#trustedNicks.includes(nick))) this.#hasWarned = false;
    this.#identify = identify;
    this.#trustedNicks = trustedNicks;
    if (identify === "nick" || (this.#hasMetNetwork && !this.checksAccounts)) this.#warn();
  }

  /** A network that had accounts is still held to them when the bot comes back on a server that does not tag them. */
  meetNetwork(tagsAccounts: boolean): void {
    this.#hasMetNetwork = true;
    this.#hasSeenAccounts ||= tagsAccounts;
    if (!this.checksAccounts) this.#warn();
  }

  #warn(): void {
    if (this.#hasWarned || this.#trustedNicks.length === 0) return;
    this.#hasWarned = true;
    this.#log.warn(
      { nicks: this.#trustedNicks.join(", ") },
      "Anybody who takes one of these nicks can give dangerous commands. Set `identify: account`, or list `mask:` entries.",
    );
  }
}
