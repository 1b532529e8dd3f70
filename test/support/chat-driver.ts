export type Who = "boss" | "member" | "stranger";
/** The configured room, one that the bot is in and is not configured, or the private chat of whoever speaks. */
export type Where = "room" | "elsewhere" | "private";

/** One of the bot's messages, as a person sees it. */
export interface Shown {
  readonly id: string;
  readonly text: string;
  readonly links: readonly string[];
  /** The ids of those whom it alerted when it was posted, or "everybody". */
  readonly alerted: readonly string[];
  /** The message in whose thread it is, or which it replies to. */
  readonly under?: string | undefined;
  readonly buttons: readonly string[];
}

/** All that the contract suite knows of a chat. The boss runs the room, and the stranger is not in it. */
export interface ChatDriver {
  readonly section: string;
  /** An entry of that section, with one room. */
  readonly settings: object;
  /** Changes to that entry which make its login wrong. */
  readonly badLogin: Record<string, string>;
  readonly secrets: readonly string[];
  /** The room's address. */
  readonly room: string;
  readonly ids: Readonly<Record<Who, string>>;
  say(who: Who, command: string, where?: Where): unknown;
  /** Has the command given by another bot, and by an edit of an earlier message. */
  sayInVain(command: string): unknown;
  /** Gives the command that a question of the bot's offers to confirm. */
  confirm(who: Who): unknown;
  /** What somebody sees of the bot there, oldest first. */
  shown(who?: Who, where?: Where): Shown[] | Promise<Shown[]>;
  remove(messageId: string): unknown;
  expelBot(): unknown;
  readmitBot(): unknown;
  close(): Promise<void>;
}
