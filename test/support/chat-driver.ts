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

/** All that the contract knows of a chat that takes commands. The boss runs the room, and the stranger is not in it. */
export interface CommandDriver {
  readonly section: string;
  /** An entry of that section, with one room. */
  readonly settings: object;
  readonly secrets: readonly string[];
  /** As `authz` names them. */
  readonly ids: Readonly<Record<Who, string>>;
  /** On IRC anybody may ask the bot in private. */
  readonly answersStrangers?: true;
  /** Absent where a bot that has connected is in its room. */
  hasBot?(): boolean;
  say(who: Who, command: string, where?: Where): unknown;
  /** Has the command given in each way that must not count, such as by another bot or by an edit. */
  sayInVain(command: string): unknown;
  /** What somebody sees of the bot there, oldest first. */
  shown(who?: Who, where?: Where): Pick<Shown, "text">[] | Promise<Pick<Shown, "text">[]>;
  close(): Promise<void>;
}

/** The same for a chat that is built on a transport. */
export interface ChatDriver extends CommandDriver {
  /** Changes to the entry which make its login wrong. */
  readonly badLogin: Record<string, string>;
  /** The room's address. */
  readonly room: string;
  /** Gives the command that a question of the bot's offers to confirm. */
  confirm(who: Who): unknown;
  shown(who?: Who, where?: Where): Shown[] | Promise<Shown[]>;
  remove(messageId: string): unknown;
  expelBot(): unknown;
  readmitBot(): unknown;
}
