// An address is a chat as the config spells it, and after a slash the topic of a forum. A person's chat has their id.

export function isPerson(address: string): boolean {
  return /^\d+$/.test(address);
}

/** The topic with the id 1 is "General", which the API knows only as the chat itself. */
export function addressOf(chat: string, topic: number | undefined): string {
  return topic === undefined || topic === 1 ? chat : `${chat}/${topic}`;
}

export function placeAt(address: string): { chat: string; topic: number | undefined } {
  const [chat = "", topic] = address.split("/");
  return { chat, topic: topic === undefined ? undefined : Number(topic) };
}
