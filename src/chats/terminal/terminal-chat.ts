import { userInfo } from "node:os";
import { clearLine, createInterface, cursorTo, type Interface } from "node:readline";
import { styleText } from "node:util";
import { type Audience, TERMINAL_AUDIENCE } from "../../model/audience.ts";
import type { Authz } from "../../model/authz.ts";
import { flattened, type Message, type Span } from "../../model/message.ts";
import type { Result } from "../../model/result.ts";
import { speakerWithId } from "../access-check.ts";
import type { Chat, CommandHandler } from "../chat.ts";

type Style = Parameters<typeof styleText>[0];

const ADDRESS = "here";
const STYLES: Readonly<Record<Result | "name" | "code" | "person" | "mention" | "link", Style>> = {
  success: "green",
  warnings: "yellow",
  failure: "red",
  exception: "magenta",
  retry: "magenta",
  cancelled: "gray",
  skipped: "gray",
  name: "bold",
  code: "cyan",
  person: "italic",
  mention: "italic",
  link: "underline",
};

interface Terminal {
  readonly input: NodeJS.ReadStream;
  readonly output: NodeJS.WriteStream;
}

/** The terminal as a chat of one person, who may do whatever the master lets the bot do. */
export class TerminalChat implements Chat {
  readonly name = "terminal";
  readonly isTrusted = true;
  readonly authz: Authz = new Map([["*", [{ people: true, builders: [] }]]]);
  /** Resolves at the end of input, or on `quit`. */
  readonly ended: Promise<void>;

  readonly #terminal: Terminal;
  #end: () => void = () => undefined;
  #prompt: Interface | undefined;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
    this.ended = new Promise((resolve) => {
      this.#end = resolve;
    });
    // Whoever read our output has gone, as `head` does.
    terminal.output.on("error", this.#end);
  }

  standingAddresses(): string[] {
    return [ADDRESS];
  }

  audienceAt(): Audience {
    return TERMINAL_AUDIENCE;
  }

  start(handler: CommandHandler): void {
    const { input, output } = this.#terminal;
    const isInteractive = input.isTTY && output.isTTY;
    const reader = createInterface({ input, ...(isInteractive && { output }), crlfDelay: Number.POSITIVE_INFINITY });
    const speaker = speakerWithId({ id: loginName(), name: loginName() }, [], true);
    let isOpen = true;
    reader.on("line", (typed) => {
      const text = typed.trim();
      if (/^(quit|exit)$/i.test(text)) reader.close();
      if (!isOpen) return;
      this.#prompt?.prompt();
      if (text === "") return;
      handler.hear({
        text,
        address: ADDRESS,
        isPrivate: true,
        mayBeForOthers: false,
        speaker,
        reply: (message) => this.#show(message),
      });
    });
    reader.on("close", () => {
      isOpen = false;
      this.#clearPrompt();
      this.#prompt = undefined;
      this.#end();
    });
    if (isInteractive) this.#prompt = reader;
    this.#prompt?.prompt();
  }

  trouble(): undefined {
    return undefined;
  }

  async whenReady(): Promise<void> {
    // A terminal needs no connection.
  }

  async deliver(_address: string, message: Message): Promise<void> {
    this.#show(message);
  }

  async stop(): Promise<void> {
    this.#prompt?.close();
    await new Promise((resolve) => this.#terminal.output.write("", resolve));
  }

  /** Writes above the line that is being typed. */
  #show({ lines }: Message): void {
    this.#clearPrompt();
    for (const spans of lines) this.#terminal.output.write(`${spans.map((span) => this.#render(span)).join("")}\n`);
    this.#prompt?.prompt(true);
  }

  #clearPrompt(): void {
    if (!this.#prompt) return;
    cursorTo(this.#terminal.output, 0);
    clearLine(this.#terminal.output, 0);
  }

  #render(span: Span): string {
    if (typeof span === "string") return flattened(span);
    const { output } = this.#terminal;
    const text = flattened(span.text);
    return output.isTTY && output.hasColors()
      ? styleText(STYLES[span.kind === "result" ? span.result : span.kind], text)
      : text;
  }
}

function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a user id that has no name.
    return "you";
  }
}
