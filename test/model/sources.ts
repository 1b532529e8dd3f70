import type { Source } from "../../src/model/farm.ts";

export function source(fields: Partial<Source> = {}): Source {
  return {
    position: 1,
    codebase: "",
    branch: "main",
    revision: "",
    project: "",
    repository: "",
    hasPatch: false,
    ...fields,
  };
}
