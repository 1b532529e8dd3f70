import { type APIButtonComponentWithCustomId, ButtonStyle, ComponentType } from "discord.js";
import type { Action } from "../../model/post.ts";
import type { ButtonTokens } from "../button-tokens.ts";
import { inRows } from "../layout.ts";
import { plainWithin } from "./markdown.ts";
import type { ButtonRow } from "./render.ts";

export const LONGEST_BUTTON_ID = 100;
const LONGEST_LABEL = 80;
const ROW_LENGTH = 5;
const MOST_BUTTONS = 25;

export function buttonRows(tokens: ButtonTokens, actions: readonly Action[] = [], askerId?: string): ButtonRow[] {
  // Discord refuses a message in which two buttons have one id.
  const byId = new Map(actions.slice(0, MOST_BUTTONS).map((one) => [tokens.tokenFor(one.invocation, askerId), one]));
  const buttons = [...byId].map(
    ([id, { label, invocation }]): APIButtonComponentWithCustomId => ({
      type: ComponentType.Button,
      style: invocation.isConfirmed ? ButtonStyle.Danger : ButtonStyle.Secondary,
      label: plainWithin(LONGEST_LABEL, label),
      custom_id: id,
    }),
  );
  return inRows(buttons, ROW_LENGTH).map((components) => ({ type: ComponentType.ActionRow, components }));
}
