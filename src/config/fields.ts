// The building blocks of every settings schema. The loader hands over each scalar as the text that was typed, so that
// `007` and long ids keep their digits and `${PORT}` can be a number; these turn that text into values.
import { z } from "zod";
import { didYouMean } from "../model/suggestion.ts";

/** `notify_events`, `notifyEvents` and `NotifyEvents` are one key. */
export function foldKey(key: string): string {
  return key.replaceAll(/[_-]/g, "").toLowerCase();
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A mapping with fixed keys, in any spelling. A key with no value counts as left out. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const keys = new Map(Object.keys(shape).map((key) => [foldKey(key), key]));
  return z.preprocess((input, context) => {
    if (!isMapping(input)) return input;
    const output: Record<string, unknown> = {};
    for (const [typed, value] of Object.entries(input)) {
      const key = keys.get(foldKey(typed));
      const complain = (message: string): void => context.addIssue({ code: "custom", path: [typed], message });
      if (key === undefined) complain(`is not a known key.${didYouMean(typed, keys.values())}`);
      else if (key in output) complain("is given twice, in two spellings. Keep one.");
      else output[key] = value ?? undefined;
    }
    return output;
  }, z.object(shape));
}

export const text = z.string().min(1);
export const flag = z.stringbool({ truthy: ["true", "yes", "on"], falsy: ["false", "no", "off"] });

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const message = `must be a whole number from ${min} to ${max}.`;
  return z.string().regex(/^\d+$/, message).transform(Number).pipe(z.number().min(min, message).max(max, message));
}

/** A list, or one item standing for a list of one. */
export function listOf<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.preprocess((input) => (Array.isArray(input) || input === undefined ? input : [input]), z.array(item));
}
