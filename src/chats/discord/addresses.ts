// A channel's address is its id. A person's is their id after an @, as their DM channel is not known offline.

/** Ids have 64 bits, more than a JavaScript number holds, so they are always text. */
export const ID_PATTERN = /^[1-9]\d{16,19}$/;

export function isId(text: string): boolean {
  return ID_PATTERN.test(text);
}

export function addressOfUser(userId: string): string {
  return `@${userId}`;
}

/** Undefined for a channel. */
export function userAt(address: string): string | undefined {
  return address.startsWith("@") ? address.slice(1) : undefined;
}
