// Glob libraries read `/`, `(`, `+` and `!` as syntax, all common in builder names, and compile to regular expressions
// that a pattern typed in a chat can make backtrack for minutes. This knows only `*` and `?`, and cannot blow up.

export function isGlob(text: string): boolean {
  return /[*?]/.test(text);
}

/** `*` is any text and `?` any one character. */
export function matchesGlob(pattern: string, text: string): boolean {
  const after = (index: number): number => index + ((text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1);
  let inPattern = 0;
  let inText = 0;
  // Where the pattern goes on after its last star, and how much of the text it has taken.
  let star = -1;
  let starThrough = 0;
  while (inText < text.length) {
    const wanted = pattern[inPattern++];
    if (wanted === "*") {
      star = inPattern;
      starThrough = inText;
    } else if (wanted === "?") inText = after(inText);
    else if (wanted === text[inText]) inText++;
    else if (star === -1) return false;
    else {
      inPattern = star;
      starThrough = after(starThrough);
      inText = starThrough;
    }
  }
  while (pattern[inPattern] === "*") inPattern++;
  return inPattern === pattern.length;
}

/** Whether a list of globs takes something in. One that starts with `!` leaves out what it matches, wherever it stands. */
export function isSelected(patterns: readonly string[], matches: (glob: string) => boolean): boolean {
  if (patterns.length === 0) return true;
  const wanted = patterns.filter((pattern) => !pattern.startsWith("!"));
  if (patterns.some((pattern) => pattern.startsWith("!") && matches(pattern.slice(1)))) return false;
  return wanted.length === 0 || wanted.some(matches);
}

/** Whether a list of globs takes in a builder or a worker. An empty list takes in all. */
export function selectsName(patterns: readonly string[], server: string, name: string): boolean {
  return isSelected(patterns, (glob) => matchesName(glob, server, name));
}

/** ASCII without capitals, as most names are, needs no folding. */
const FOLDED = /^[ -@[-~]*$/;

/** Names are compared without regard to letter case or to how an accent is encoded. */
export function foldName(name: string): string {
  return FOLDED.test(name) ? name : name.normalize("NFC").toLowerCase();
}

/** Whether a pattern matches a builder or a worker, as `name` or as `server/name`. */
export function matchesName(pattern: string, server: string, name: string): boolean {
  const folded = foldName(pattern);
  if (matchesGlob(folded, foldName(name))) return true;
  const prefix = folded.includes("/") ? `${foldName(server)}/` : undefined;
  return prefix !== undefined && folded.startsWith(prefix) && matchesGlob(folded.slice(prefix.length), foldName(name));
}
