import type { z } from "zod";
import { audienceKeys, audienceOf } from "../../config/audience.ts";
import type { SchemaContext } from "../../config/context.ts";
import { duration, oneOf, SHORTEST_WAIT_MS } from "../../config/fields.ts";
import { secret } from "../../config/file-fields.ts";
import { certificates } from "../../config/pem.ts";
import { proxy, proxyFromEnvironment } from "../../config/proxy.ts";
import { convert, type KeysOf, section } from "../../config/structure.ts";
import { type Audience, UNATTENDED_AUDIENCE } from "../../model/audience.ts";
import { MINUTE_MS, SECOND_MS } from "../../runtime/clock.ts";
import type { Secret } from "../../runtime/secret.ts";
import { FORMAT_NAMES, type WebhookOptions } from "./options.ts";
import { signingKey } from "./signature.ts";

const SHORTEST_KEY_BYTES = 16;

interface WebhookValues extends Partial<Audience>, Pick<WebhookOptions, "url" | "format" | "secret" | "ca"> {
  proxy?: Secret | false;
  timeout: number;
}

function urlProblem(value: string): string | undefined {
  if (/^https?:\/\/\S+$/i.test(value) && URL.canParse(value)) return undefined;
  return "is not a web address. Give the whole of it, from https:// on, with no spaces.";
}

function secretProblem(value: string): string | undefined {
  const key = signingKey(value);
  if (key === undefined) return "starts with whsec_, but the rest is not base64. Copy it again.";
  if (key.length >= SHORTEST_KEY_BYTES) return undefined;
  return `is too short. Use ${SHORTEST_KEY_BYTES} bytes or more, such as whsec_ and then "openssl rand -base64 32".`;
}

export function webhookKeys(context: SchemaContext): KeysOf<WebhookValues> {
  return {
    url: secret(context, urlProblem),
    format: oneOf(...FORMAT_NAMES),
    secret: secret(context, secretProblem).optional(),
    ca: certificates(context).optional(),
    proxy: proxy(context).optional(),
    timeout: duration(SHORTEST_WAIT_MS, 10 * MINUTE_MS).default(30 * SECOND_MS),
    ...audienceKeys(context),
  };
}

/** One entry of `webhooks`. */
export function webhookEntry(context: SchemaContext): z.ZodType<WebhookOptions> {
  return convert(section(webhookKeys(context)), (values, refuse) => {
    const { url, format, secret, ca } = values;
    if (secret !== undefined && format !== "json") refuse("signs only the json format. Remove it.", ["secret"]);
    return {
      url,
      format,
      secret,
      ca,
      proxy: (values.proxy ?? proxyFromEnvironment(new URL(url.reveal()), context.env, refuse)) || undefined,
      timeoutMs: values.timeout,
      audience: audienceOf(values, UNATTENDED_AUDIENCE),
    };
  });
}
