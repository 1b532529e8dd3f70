// Valid YAML that does not say what its author meant.
import { isScalar, isSeq, type ParsedNode, type Scalar } from "yaml";
import { UNDECODABLE } from "./text-file.ts";

const STANDARD_TAG = /^tag:yaml\.org,2002:(?:str|int|float|bool|null|seq|map|set|merge)$/;
const UNQUOTED_TAG = 'has an unquoted !, which YAML reads as a tag. Put it in quotes, as in "!".';
const UNQUOTED_CHANNEL = 'YAML reads an unquoted # as a comment: write "#dev", in quotes.';

export function tagMistake(node: ParsedNode): string | undefined {
  return node.tag === undefined || STANDARD_TAG.test(node.tag) ? undefined : UNQUOTED_TAG;
}

export function keyMistake(key: ParsedNode, value: ParsedNode | null): string | undefined {
  // The parser turns `! : x` into an empty key, and in `authz` that would mean the harmless commands.
  if (isScalar(key) && key.type === "PLAIN" && key.source === "") return 'has a blank key. Write "!" or "" in quotes.';
  // The key is not named: it may be the tail of a password that a comma cut in two.
  const noValue = "has a key with no value. Put a space after each colon, and quote text with a comma.";
  return tagMistake(key) ?? (value === null ? noValue : undefined);
}

export function scalarMistake(node: Scalar.Parsed, fileText: string): string | undefined {
  if (node.source.includes(UNDECODABLE)) return "has a character that is not UTF-8. Save the file as UTF-8.";
  if (node.type !== "PLAIN") return undefined;
  if (/^[“”‘’„‚«]/.test(node.source)) return "is in curly quotes, which YAML does not know. Use straight ones.";
  if (/[\u00A0\u202F\u200B\u2060\uFEFF]/.test(node.source)) {
    return "has a no-break or zero-width space in it. Type it again, or put it in quotes if that is meant.";
  }
  const [start, end] = node.range;
  if (fileText.slice(start, end).includes("\n") && node.source.includes(" - ")) {
    return "runs on into a list item that is indented too far. Line up the dashes.";
  }
  if (node.source !== "") return undefined;
  if (node.anchor !== undefined) return "starts with &, which YAML reads as an anchor. Put it in quotes.";
  return /^[ \t]*#\S/.test(fileText.slice(start, start + 100)) ? `is empty. ${UNQUOTED_CHANNEL}` : undefined;
}

/** In a `[ ]` list of several lines, an unquoted channel would drop out without a trace. */
export function listMistake(node: ParsedNode, fileText: string): string | undefined {
  if (!isSeq(node) || !node.flow) return undefined;
  const hasBareChannel = /[[,]\s+#+[\p{L}\p{N}][^\s,]*[ \t]*(?:,|$)/mu.test(
    fileText.slice(node.range[0], node.range[1]),
  );
  return hasBareChannel ? `has lost an item. ${UNQUOTED_CHANNEL}` : undefined;
}
