import { ConfigError } from "../../config/config-error.ts";
import { parseIgnoreList } from "../runs/ignore-list.ts";
import { textOf } from "./decode.ts";
import { UnreadableRest } from "./limits.ts";
import { withoutControls } from "./lines.ts";
import { withFile } from "./read-file.ts";

const MAX_BYTES = 100_000_000;

/** An empty file is a list too: it is what `racy` writes when it finds nothing. */
export async function readIgnoreFile(path: string): Promise<(name: string) => boolean> {
  let text = "";
  try {
    await withFile(path, async (file) => {
      for await (const piece of textOf(file.createReadStream({ autoClose: false }), MAX_BYTES)) text += piece;
    });
  } catch (error) {
    throw error instanceof UnreadableRest ? new ConfigError([`${path} cannot be read: ${error.message}.`]) : error;
  }
  if (text.includes("\0")) throw new ConfigError([`${path} is not text. Name a list of tests, one a line.`]);
  return parseIgnoreList(withoutControls(text).replaceAll("\r", "\n"));
}
