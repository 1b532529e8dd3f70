// Schemas for values that are, or may come from, files. No fault quotes a path: a secret may stand in its place.
import { join, resolve } from "node:path";
import type { z } from "zod";
import { Secret } from "../runtime/secret.ts";
import type { SchemaContext } from "./context.ts";
import { text } from "./fields.ts";
import { byShape, convert, isMapping, section } from "./structure.ts";
import { readTextFile, UNDECODABLE } from "./text-file.ts";

/** An absolute path. */
export function filePath({ directory, env }: SchemaContext): z.ZodType<string> {
  return convert(text, (typed) =>
    resolve(directory, typed.startsWith("~/") && env.HOME ? join(env.HOME, typed.slice(1)) : typed),
  );
}

export function fileContent(context: SchemaContext): z.ZodType<string> {
  return convert(filePath(context), (path, refuse) => {
    const content = readTextFile(path);
    if ("text" in content) return content.text;
    return refuse(`names a file that ${content.problem} Relative paths start at ${context.directory}.`);
  });
}

export function fileReference(context: SchemaContext): z.ZodType<string> {
  return convert(section({ file: fileContent(context) }), ({ file }) => file);
}

/** Text, or `{file: path}`. `problemWith` can refuse a value that is unfit for its use. */
export function secret(
  context: SchemaContext,
  problemWith: (value: string) => string | undefined = () => undefined,
): z.ZodType<Secret> {
  const fromFile = convert(fileReference(context), (content, refuse) =>
    content.includes(UNDECODABLE)
      ? refuse("names a file that is not UTF-8. Save it as UTF-8.")
      : content.replace(/(?<!\n)\n+$/, ""),
  );
  // Any other mapping may be a password in braces, whose parts must not be reported as unknown keys.
  const isReference = (input: unknown): boolean =>
    isMapping(input) && Object.keys(input).some((key) => /^(?:file|path)/i.test(key));
  return convert(
    byShape((input) => (isReference(input) ? fromFile : text)),
    (value, refuse) => {
      const problem = problemWith(value);
      return problem === undefined ? new Secret(value) : refuse(problem);
    },
  );
}
