import type { Source } from "../../src/model/farm.ts";

export function source(fields: Partial<Source> = {}): Source {
  return { id: 1, codebase: "", branch: "main", revision: "", project: "", repository: "", hasPatch: false, ...fields };
}
