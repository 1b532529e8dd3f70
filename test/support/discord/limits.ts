// The limits in Discord's API documentation. Unknown keys are refused, so that a misspelt one fails a test.
import { z } from "zod";
import { Refusal } from "./world.ts";

const text = (most: number) => z.string().trim().min(1).max(most);
const isUnique = (values: readonly string[]) => new Set(values).size === values.length;
const lengthOf = (texts: readonly (string | undefined)[]) => texts.join("").length;

const embed = z.strictObject({
  title: text(256).optional(),
  description: text(4096).optional(),
  // Not in the documentation: Discord is known to refuse a host with no dot.
  url: z.url({ protocol: /^https?$/, hostname: /\./ }).optional(),
  color: z.int().min(0).max(0xffffff).optional(),
  fields: z
    .array(z.strictObject({ name: text(256), value: text(1024), inline: z.boolean().optional() }))
    .max(25)
    .default([]),
});
const wordsIn = ({ title, description, fields }: z.output<typeof embed>) => [
  title,
  description,
  ...fields.flatMap(({ name, value }) => [name, value]),
];

const button = z.strictObject({
  type: z.literal(2),
  style: z.int().min(1).max(4),
  label: text(80),
  custom_id: text(100),
});

export const messageBody = z.strictObject({
  content: z.string().max(2000).optional(),
  embeds: z
    .array(embed)
    .max(10)
    .refine((all) => lengthOf(all.flatMap(wordsIn)) <= 6000, "over 6000 characters")
    .optional(),
  components: z
    .array(z.strictObject({ type: z.literal(1), components: z.array(button).min(1).max(5) }))
    .max(5)
    .refine((rows) => isUnique(rows.flatMap((row) => row.components.map((one) => one.custom_id))), "repeated id")
    .optional(),
  allowed_mentions: z
    .strictObject({
      parse: z.array(z.enum(["users", "roles", "everyone"])).default([]),
      users: z.array(z.string().regex(/^\d+$/)).max(100).default([]),
    })
    .optional(),
  flags: z.literal(64).optional(),
  nonce: z.string().max(25).optional(),
  enforce_nonce: z.boolean().optional(),
  message_reference: z.strictObject({ message_id: z.string(), fail_if_not_exists: z.boolean().optional() }).optional(),
});
export type MessageBody = z.output<typeof messageBody>;

export const choices = z.array(z.strictObject({ name: text(100), value: z.string().max(100) })).max(25);

const name = z
  .string()
  .regex(/^[-_'\p{L}\p{N}]{1,32}$/u)
  .lowercase();
const option = z
  .strictObject({
    type: z.literal(3),
    name,
    description: text(100),
    required: z.boolean().optional(),
    autocomplete: z.boolean().optional(),
    choices: choices.optional(),
  })
  .refine((one) => !(one.autocomplete && one.choices), "autocomplete beside choices");
const options = z
  .array(option)
  .max(25)
  .refine((all) => isUnique(all.map((one) => one.name)), "repeated name")
  .refine((all) => all.every((one, index) => !one.required || all[index - 1]?.required !== false), "required last");

export const commandsBody = z
  .array(
    z.strictObject({
      type: z.literal(1),
      name,
      description: text(100),
      contexts: z.array(z.int().min(0).max(2)),
      integration_types: z.array(z.int().min(0).max(1)),
      options: options.default([]),
    }),
  )
  .max(100)
  .refine((all) => isUnique(all.map((one) => one.name)), "repeated name");

export function checked<Value>(schema: z.ZodType<Value>, body: unknown): Value {
  const result = schema.safeParse(body);
  if (result.success) return result.data;
  throw new Refusal(400, 50_035, `Invalid Form Body: ${z.prettifyError(result.error)}`);
}
