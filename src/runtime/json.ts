import type { z } from "zod";

/** Undefined unless the text is JSON of that shape. */
export function parseJson<Shape>(text: string, shape: z.ZodType<Shape>): Shape | undefined {
  try {
    return shape.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}
