// Valid YAML that does not say what its author meant.
import { isSeq, type ParsedNode, type Scalar } from "yaml";
import { UNDECODABLE } from "./text-file.ts";

const STANDARD_TAG = /^tag:yaml\.org,2002:(?:str|int|float|bool|null|seq|map|set|merge)$/;
const UNQUOTED_CHANNEL = 'YAML reads an unquoted # as a comment: write "#dev", in quotes.';

export function tagSlip(node: ParsedNode): string | undefined {
  if (node.tag === undefined || STANDARD_TAG.test(node.tag)) return undefined;
  return 'has an unquoted !, which YAML reads as a tag. Put it in quotes, as in "!".';
}

export function scalarSlip(node: Scalar.Parsed, fileText: string): string | undefined {
  if (node.source.includes(UNDECODABLE)) return "has a character that is not UTF-8. Save the file as UTF-8.";
  if (node.type !== "PLAIN") return undefined;
  if (/^[“”‘’„‚«]/.test(node.source)) return "is in curly quotes, which YAML does not know. Use straight ones.";
  if (/[\u00A0\u202F\u200B\u2060\uFEFF]/.test(node.source)) {
    return "has a no-break or zero-width space in it. Type it again, or put it in quotes if that is meant.";
  }
  if (node.source !== "") return undefined;
  if (node.anchor !== undefined) return "starts with &, which YAML reads as an anchor. Put it in quotes.";
  const [start] = node.range;
  return /^[ \t]*#\S/.test(fileText.slice(start, start + 100)) ? `is empty. ${UNQUOTED_CHANNEL}` : undefined;
}

/** In a `[ ]` list of several lines, an unquoted channel would drop out without a trace. */
export function listSlip(node: ParsedNode, fileText: string): string | undefined {
  if (!isSeq(node) || !node.flow) return undefined;
  const hasBareChannel = /[[,]\s+#+[\p{L}\p{N}][^\s,]*[ \t]*(?:,|$)/mu.test(
    fileText.slice(node.range[0], node.range[1]),
  );
  return hasBareChannel ? `has lost an item. ${UNQUOTED_CHANNEL}` : undefined;
}
