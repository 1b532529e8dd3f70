// What the numerics mean with which servers turn a message or a join away.

/** Each names the target after our nick. */
export const MESSAGE_REFUSAL = /^(40[1-478]|41[3-5]|439|477|48[69]|49[23]|531|707|716|93[56])$/;

export const LOG_IN = "Log the bot in to an account, with `password` or `useSASL`.";
export const GIVE_VOICE = "Have the bot's account given voice (+v) whenever it joins.";

const JOIN_FIXES = new Map([
  ["470", "Have an operator lift what keeps the bot out, or put the other channel in `channels`."],
  ["471", "Have an operator raise the channel's limit."],
  ["473", "Have an operator give the bot an invite exception (+I)."],
  ["474", "Have an operator lift the ban."],
  ["475", "Give the channel's key as its `password`."],
  ["477", LOG_IN],
]);

const MESSAGE_FIXES = new Map([
  ["408", "Turn `useColors` off."],
  ["415", LOG_IN],
  ["477", LOG_IN],
]);

export function joinFix(numeric: string | undefined): string {
  return JOIN_FIXES.get(numeric ?? "") ?? "Check the channel's name, and ask one of its operators.";
}

export function messageFix(numeric: string): string {
  return MESSAGE_FIXES.get(numeric) ?? `Have an operator lift what silences the bot. Or: ${GIVE_VOICE}`;
}

/** "message" is a word that the channel forbids. "passing" is too many targets too fast, or a person who is away. */
export function blameFor(numeric: string, isChannel: boolean): "message" | "channel" | "person" | "passing" {
  if (/^93[56]$/.test(numeric)) return "message";
  if (/^(407|439|707)$/.test(numeric)) return "passing";
  if (isChannel) return "channel";
  return numeric === "401" ? "passing" : "person";
}
