import type { Audience } from "../../model/audience.ts";
import type { Secret } from "../../runtime/secret.ts";

export const FORMAT_NAMES = ["slack", "discord", "json"] as const;

export interface WebhookOptions {
  /** Whoever knows it can post, so no part of it is ever shown. */
  readonly url: Secret;
  readonly format: (typeof FORMAT_NAMES)[number];
  /** Signs the `json` format. */
  readonly secret: Secret | undefined;
  readonly ca: string | undefined;
  readonly proxy: Secret | undefined;
  readonly timeoutMs: number;
  readonly audience: Audience;
}
