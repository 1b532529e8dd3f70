// Glob libraries read `/`, `(`, `+` and `!` as syntax, all common in builder names, and compile to regular expressions
// that a pattern typed in a chat can make backtrack for minutes. This knows only `*` and `?`, and cannot blow up.

export function isGlob(text: string): boolean {
  return /[*?]/.test(text);
}

/** `*` is any text and `?` any one character. */
export function matchesGlob(pattern: string, text: string): boolean {
  const [wanted, given] = [[...pattern], [...text]];
  let [inWanted, inGiven] = [0, 0];
  let star: { at: number; through: number } | undefined;
  while (inGiven < given.length) {
    if (wanted[inWanted] === "*") star = { at: inWanted++, through: inGiven };
    else if (wanted[inWanted] === "?" || wanted[inWanted] === given[inGiven])
      [inWanted, inGiven] = [inWanted + 1, inGiven + 1];
    else if (star) [inWanted, inGiven] = [star.at + 1, ++star.through];
    else return false;
  }
  return wanted.slice(inWanted).every((character) => character === "*");
}

/** Names are compared without regard to letter case or to how an accent is encoded. */
export function foldName(name: string): string {
  return name.normalize("NFC").toLowerCase();
}

/** Whether a pattern matches a builder or a worker, as `name` or as `server/name`. */
export function matchesName(pattern: string, server: string, name: string): boolean {
  const [folded, prefix] = [foldName(pattern), `${foldName(server)}/`];
  if (matchesGlob(folded, foldName(name))) return true;
  return folded.startsWith(prefix) && matchesGlob(folded.slice(prefix.length), foldName(name));
}
