/** The name of the second or a later test of one name. */
export function numbered(name: string, occurrence: number): string {
  return `${name} <${occurrence}>`;
}

export function unnumbered(name: string): string {
  return name.replace(/ <\d{1,9}>$/, "");
}
