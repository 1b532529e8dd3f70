// The library ships no types. These cover the part that we use.
declare module "irc-framework" {
  export interface IrcMessage {
    readonly tags: Readonly<Record<string, string | undefined>>;
    /** These four are empty where the line does not give them. */
    readonly prefix: string;
    readonly nick: string;
    readonly ident: string;
    readonly hostname: string;
    readonly command: string;
    readonly params: readonly string[];
  }

  export function ircLineParser(line: string): IrcMessage;

  /** Also an event emitter, of "open" and "line". */
  export interface Transport {
    connect(): void;
    writeLine(line: string): void;
    setEncoding(): boolean;
  }

  export interface ClientOptions {
    transport: new () => Transport;
    nick: string;
    username: string;
    gecos: string;
    password: string | undefined;
    account: { account?: string; password?: string };
    sasl_mechanism: "PLAIN" | "EXTERNAL";
    enable_echomessage: boolean;
    enable_chghost: boolean;
    auto_reconnect: boolean;
    ping_interval: number;
    ping_timeout: number;
  }

  export interface Network {
    readonly cap: { isEnabled(name: string): boolean; readonly available: ReadonlyMap<string, string> };
    /** The server's ISUPPORT tokens. `PREFIX` runs from the highest rank down. */
    readonly options: {
      readonly PREFIX: readonly { readonly symbol: string; readonly mode: string }[];
      readonly [token: string]: unknown;
    };
  }

  export interface ModeEvent {
    readonly target: string;
    readonly modes: readonly { readonly mode: string; readonly param?: string | null }[];
  }

  export class Client {
    readonly network: Network;
    connect(options: ClientOptions): void;
    on(event: "mode", listener: (event: ModeEvent) => void): void;
    on(event: "sasl failed", listener: (event: { reason: string; message?: string }) => void): void;
  }
}
