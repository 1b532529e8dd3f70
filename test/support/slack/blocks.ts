// Checks and reads a message as Slack's Block Kit reference describes it. Shares no code with src.

export class Refusal extends Error {
  constructor(
    code: string,
    readonly more: object = {},
  ) {
    super(code);
  }
}

// biome-ignore lint/suspicious/noExplicitAny: it is whatever the bot sent
type Node = Record<string, any>;

export function readMessage({ text = "", blocks: json = "[]" }: Record<string, string | undefined>) {
  const blocks: Node[] = JSON.parse(json);
  const demand = (holds: unknown) => {
    if (!holds) throw new Refusal("invalid_blocks");
  };
  if (text === "" && blocks.length === 0) throw new Refusal("no_text");
  if (text.length > 4000) throw new Refusal("msg_too_long");
  if (json.length > 13_000) throw new Refusal("msg_blocks_too_long");
  demand(
    blocks.length <= 50 &&
      blocks.every(({ type, elements }) => ["rich_text", "actions"].includes(type) && elements.length > 0),
  );
  const elementsOf = (type: string): Node[] => blocks.filter((one) => one.type === type).flatMap((one) => one.elements);

  const sections = elementsOf("rich_text");
  demand(sections.every(({ type, elements }) => type === "rich_text_section" && elements.length > 0));
  const leaves: Node[] = sections.flatMap(({ elements }) => elements);
  for (const { type, text, url, user_id: user, style = {} } of leaves) {
    demand({ text, link: /^https?:/.test(url), user: /^[UW]\w+$/.test(user) }[String(type)]);
    demand(Object.keys(style).every((key) => ["bold", "italic", "strike", "code"].includes(key)));
  }
  const buttons = elementsOf("actions");
  demand(buttons.length <= 25 && new Set(buttons.map((one) => one.action_id)).size === buttons.length);
  demand(
    buttons.every(
      ({ text, value }) => text.type === "plain_text" && /^.{1,75}$/u.test(text.text) && value.length <= 2000,
    ),
  );

  const inText = [...text.matchAll(/<([@!])(\w+)[^>]*>/g)].map(([, sign, id = ""]) =>
    sign === "@" ? id : "everybody",
  );
  return {
    text: blocks.length > 0 ? leaves.map((leaf) => leaf.text ?? `@${leaf.user_id}`).join("") : text,
    links: leaves.flatMap(({ url }): string[] => url ?? []),
    alerted: [...new Set([...leaves.flatMap(({ user_id: user }): string[] => user ?? []), ...inText])],
    keys: buttons.map(({ text, value }) => ({ label: String(text.text), value: String(value) })),
  };
}
