import { readFileSync, statSync } from "node:fs";

const MAX_FILE_BYTES = 1024 * 1024;

/** Stands in for bytes that are not UTF-8. They are harmless in a comment, so only the reader of a value objects. */
export const UNDECODABLE = "\uFFFD";

/** `problem` is worded to follow the name of the file. */
type FileText = { readonly text: string } | { readonly problem: string };

/** Reads UTF-8 or UTF-16, without its byte-order mark and with every line ending as LF. */
export function readTextFile(path: string): FileText {
  let bytes: Buffer;
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) return { problem: "is a directory. Name the file inside it." };
    // Reading a pipe or a device might never end.
    if (!stats.isFile()) return { problem: "is a pipe or a device. Name an ordinary file." };
    if (stats.size > MAX_FILE_BYTES) return { problem: "is larger than 1 MB. Check that it is the right file." };
    bytes = readFileSync(path);
  } catch (error) {
    return { problem: whyUnreadable(error) };
  }
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replaceAll(/\r\n?/g, "\n");
  if (/[^\P{Cc}\t\n\f\u0080-\u009F]/u.test(text)) {
    return { problem: "is not text. Check that it is the right file, and save it as UTF-8." };
  }
  return text.trim() === "" ? { problem: "is empty. Fill it in, or name another file." } : { text };
}

function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // Without a mark, YAML tells UTF-16 by the zero half of the first character.
  if (first === 0) return "utf-16be";
  return second === 0 ? "utf-16le" : "utf-8";
}

function whyUnreadable(error: unknown): string {
  const code = error instanceof Error && "code" in error ? String(error.code) : "unknown cause";
  if (code === "ENOENT" || code === "ENOTDIR") return "does not exist. Check the path.";
  if (code === "EACCES" || code === "EPERM") return "may not be read. Give the user that runs the bot access to it.";
  return `cannot be read (${code}). Check the path.`;
}
