import type { Source } from "../../src/model/farm.ts";

export function source(fields: Partial<Source> = {}): Source {
  return {
    codebase: "",
    branch: "main",
    revision: "",
    project: "",
    repository: "",
    hasPatch: false,
    ...fields,
  };
}
