import type { IrcMessage } from "irc-framework";
import { flattened } from "../../model/message.ts";
import type { Result } from "../../model/result.ts";

const COLOUR = "\x03";
const RESET = "\x0f";
const BOLD = "\x02";

/** Always two digits, so that a digit in the text is not read as part of the number. */
const COLOURS: Readonly<Record<Result, string>> = {
  success: "03",
  warnings: "07",
  failure: "04",
  exception: "06",
  cancelled: "13",
  retry: "14",
  skipped: "14",
};

export function inColourOf(result: Result, text: string): string {
  // A comma right after the number would start a background colour. Bold, on and off, keeps them apart.
  const separator = text.startsWith(",") ? BOLD + BOLD : "";
  return `${COLOUR}${COLOURS[result]}${separator}${text}${RESET}`;
}

/** The explanation that ends an error, a KICK and the like. */
export function reasonIn(message: IrcMessage): string {
  return flattened(withoutFormatting(message.params.at(-1) ?? "")).trim();
}

export function withoutFormatting(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: IRC's formatting codes are control characters
  return text.replace(/\x03(\d\d?(,\d\d?)?)?|\x04([\da-f]{6}(,[\da-f]{6})?)?|[\x02\x0f\x11\x16\x1d-\x1f]/gi, "");
}
