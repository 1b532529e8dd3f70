/** The command cannot be done as given. The message is the answer. */
export class CommandError extends Error {}
