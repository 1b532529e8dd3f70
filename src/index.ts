// The public API, described in docs/extending.md. What is exported here keeps working in every later release.
export type { Chat, ChatMessage, Heard, Room } from "./api/chat.ts";
export type { BuilderState, Call, Command, CommandParameter } from "./api/command.ts";
export { type Bot, type BotOptions, startBot } from "./api/start.ts";
export { CommandError } from "./commands/command-error.ts";
