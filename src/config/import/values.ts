// What can be known of a Python value without running anything.

/** Beyond these, a value counts as unknown. A few lines that each double one could otherwise fill the memory. */
const LONGEST_TEXT = 4096;
const MOST_ITEMS = 200;

/** Text as it stands, or an environment variable that supplies it. */
export type Piece = string | { readonly variable: string };
export type Entry = readonly [key: Value, value: Value];

type Shape =
  | { readonly kind: "text"; readonly pieces: readonly Piece[]; readonly fallback?: Value }
  | { readonly kind: "constant"; readonly constant: number | boolean | null }
  /** A list, tuple or set. As in Python, all who hold it see what is added. */
  | { readonly kind: "list"; readonly items: Value[] }
  | { readonly kind: "dict"; readonly entries: Entry[] }
  /** `path` is the dotted name of something imported or built in, such as `os.environ`. */
  | { readonly kind: "unknown"; readonly path?: string };

export type Value = Shape & {
  readonly line: number;
  /** Set if it is only a guess: the line that may or may not have made it so. */
  readonly doubt?: number | undefined;
  /** The branch, loop or function in which it was stored. Outside that, it is in doubt. */
  readonly storedIn?: Range | undefined;
};

interface Range {
  readonly from: number;
  readonly to: number;
  /** Of the statement that stored it. */
  readonly line: number;
}

export const unknown = (line: number, path?: string): Value => ({ kind: "unknown", line, path });

export function text(line: number, pieces: readonly Piece[]): Value {
  const length = pieces.reduce((sum, piece) => sum + 1 + (typeof piece === "string" ? piece.length : 0), 0);
  return length > LONGEST_TEXT ? unknown(line) : { kind: "text", line, pieces };
}

export function list(line: number, items: readonly Value[]): Value {
  return items.length > MOST_ITEMS ? unknown(line) : { kind: "list", line, items: [...items] };
}

export function dict(line: number, entries: readonly Entry[]): Value {
  const made: Value = { kind: "dict", line, entries: [] };
  for (const [key, value] of entries) put(made, key, value);
  return made;
}

/** An unknown item or key stands for any number of them. */
export function append(target: Value, items: readonly Value[], line: number): void {
  if (target.kind !== "list") return;
  const fits = target.items.length + items.length <= MOST_ITEMS;
  if (fits || target.items.length <= MOST_ITEMS) target.items.push(...(fits ? items : [unknown(line)]));
}

export function put(target: Value, key: Value, value: Value): void {
  if (target.kind !== "dict") return;
  // A key that is not known may be any of the others.
  for (const [index, [other, item]] of key.kind === "unknown" ? target.entries.entries() : []) {
    target.entries[index] = [other, { ...item, doubt: item.doubt ?? key.line }];
  }
  const index = indexOf(target.entries, key);
  if (index >= 0) target.entries[index] = [key, value];
  else if (target.entries.length < MOST_ITEMS) target.entries.push([key, value]);
  else target.entries[MOST_ITEMS] = [unknown(value.line), unknown(value.line)];
}

export function lookUp(entries: readonly Entry[], key: Value): Value | undefined {
  return entries[indexOf(entries, key)]?.[1];
}

function indexOf(entries: readonly Entry[], key: Value): number {
  const wanted = literalOf(key);
  return wanted === undefined ? -1 : entries.findIndex(([other]) => literalOf(other) === wanted);
}

/** The text, if all of it is known. */
export function literalOf(value: Value | undefined): string | undefined {
  if (value?.kind !== "text" || value.pieces.some((piece) => typeof piece !== "string")) return undefined;
  return value.pieces.join("");
}

/** What `str()` gives. */
function piecesOf(value: Value): readonly Piece[] | undefined {
  if (value.kind === "text") return value.pieces;
  return value.kind === "constant" && typeof value.constant === "number" ? [String(value.constant)] : undefined;
}

export function concatenated(line: number, parts: readonly Value[]): Value {
  const pieces = parts.map(piecesOf);
  if (pieces.includes(undefined)) return unknown(line);
  return doubting(
    text(
      line,
      pieces.flatMap((some) => some ?? []),
    ),
    ...parts.map((part) => seenFrom(-1, part)),
  );
}

/** What a loop over it would give. */
export function itemsOf(value: Value): Value[] {
  if (value.kind === "list") return [...value.items.map((item) => doubting(item, value)), ...othersIn(value)];
  return entriesOf(value).map(([key, item]) => doubting({ ...key, storedIn: item.storedIn }, value));
}

export function entriesOf(value: Value): Entry[] {
  if (value.kind !== "dict") return [[unknown(value.line), unknown(value.line)]];
  const known = value.entries.map(([key, item]): Entry => [key, doubting(item, value)]);
  return [...known, ...othersIn(value).map((other): Entry => [other, other])];
}

/** Gives an uncertain empty list or dict one unknown member, so that the uncertainty is still reported. */
function othersIn(value: Value): Value[] {
  const isEmpty =
    value.kind === "list" ? value.items.length === 0 : value.kind === "dict" && value.entries.length === 0;
  return isEmpty && value.doubt !== undefined ? [unknown(value.doubt)] : [];
}

/** A value that is no surer than those that it was made from. */
export function doubting(value: Value, ...sources: readonly Value[]): Value {
  return { ...value, doubt: [value, ...sources].find(({ doubt }) => doubt !== undefined)?.doubt };
}

/** A stored value, as it is read at some offset in the file. */
export function seenFrom(offset: number, value: Value): Value {
  const { storedIn } = value;
  const isCertain = storedIn === undefined || (storedIn.from <= offset && offset < storedIn.to);
  return { ...value, storedIn: undefined, doubt: value.doubt ?? (isCertain ? undefined : storedIn.line) };
}
