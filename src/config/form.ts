// A transform does not show what input it takes, so the builders of schemas note it here for scripts/schema/.
import { z } from "zod";

export type Form =
  | { readonly kind: "text" | "flag" | "duration" }
  | { readonly kind: "choice"; readonly words: readonly string[] }
  | { readonly kind: "wholeNumber"; readonly min: number; readonly max: number }
  | { readonly kind: "list" | "named"; readonly item: z.ZodType }
  | { readonly kind: "section"; readonly keys: z.ZodRawShape }
  | { readonly kind: "byShape"; readonly choose: (input: unknown) => z.ZodType };

const forms = new WeakMap<z.core.$ZodType, Form>();

export function withForm<Value>(form: Form, schema: z.ZodType<Value>): z.ZodType<Value> {
  forms.set(schema, form);
  return schema;
}

/** Looks through defaults and conversions. Undefined for a `field` that reads its input by hand. */
export function formOf(schema: z.core.$ZodType): Form | undefined {
  const form = forms.get(schema);
  if (form !== undefined) return form;
  if (schema instanceof z.ZodPipe) return formOf(schema.in);
  const isWrapper =
    schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault;
  return isWrapper ? formOf(schema.unwrap()) : undefined;
}
