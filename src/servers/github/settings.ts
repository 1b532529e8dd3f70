import { createPrivateKey } from "node:crypto";
import type { Fault } from "../../config/config-error.ts";
import type { Environment, SchemaContext } from "../../config/context.ts";
import { duration, matching, SHORTEST_WAIT_MS, text } from "../../config/fields.ts";
import { secret } from "../../config/file-fields.ts";
import { certificates, privateKey } from "../../config/pem.ts";
import { proxy, proxyFromEnvironment } from "../../config/proxy.ts";
import { convert, type Given, type KeysOf, type Refuse } from "../../config/structure.ts";
import type { HttpSettings } from "../../net/http-client.ts";
import { HOUR_MS, SECOND_MS } from "../../runtime/clock.ts";
import type { Secret } from "../../runtime/secret.ts";

const PUBLIC_API = "https://api.github.com/";
const PUBLIC_SITE = "https://github.com";
const MIN_WEBHOOK_SECRET_LENGTH = 16;

export interface GithubOptions extends HttpSettings {
  /** The API's address, with a trailing slash. */
  readonly url: string;
  /** Such as "acme/app". */
  readonly repository: string;
  readonly access: { readonly token: Secret } | App;
  readonly webhookSecret?: Secret | undefined;
}

export interface App {
  readonly appId: string;
  readonly privateKey: Secret;
}

interface GithubValues {
  repository: string;
  url: string;
  token: Secret | undefined;
  appId: string | undefined;
  privateKey: Secret | undefined;
  webhookSecret: Secret | undefined;
  ca: string | undefined;
  proxy: Secret | false | undefined;
  timeout: number;
}

const apiAddress = convert(text, (typed, refuse) => {
  const url = URL.parse(typed);
  if (!url || !/^https?:$/.test(url.protocol)) return refuse("is not a web address. Write https://HOST/api/v3.");
  if (url.username || url.password) return refuse("holds a login. Take it out, and give a token.");
  return url.origin === PUBLIC_SITE ? PUBLIC_API : url.origin + url.pathname.replace(/\/*$/, "/");
});

function tokenProblem(value: string): string | undefined {
  return /^[!-~]+$/.test(value) ? undefined : "is not a token. Give the token alone, with no space or line break.";
}

function webhookSecretProblem(value: string): string | undefined {
  if (value.length >= MIN_WEBHOOK_SECRET_LENGTH) return undefined;
  return `is too short. Use ${MIN_WEBHOOK_SECRET_LENGTH} characters or more, such as from "openssl rand -hex 32".`;
}

export function githubKeys(context: SchemaContext): KeysOf<GithubValues> {
  const rsaKey = convert(privateKey(context), (key, refuse) =>
    createPrivateKey(key.reveal()).asymmetricKeyType === "rsa"
      ? key
      : refuse("is not an RSA key. Use the file that GitHub made for the app."),
  );
  return {
    repository: matching(/^[\w-]+\/(?!\.\.?$)[\w.-]+$/, "is not a repository. Write OWNER/NAME, such as acme/app."),
    url: apiAddress.default(PUBLIC_API),
    token: secret(context, tokenProblem).optional(),
    appId: matching(/^[\w.]+$/, "is not an app's id. Copy the App ID or Client ID from its settings.").optional(),
    privateKey: rsaKey.optional(),
    webhookSecret: secret(context, webhookSecretProblem).optional(),
    ca: certificates(context).optional(),
    proxy: proxy(context).optional(),
    timeout: duration(SHORTEST_WAIT_MS, HOUR_MS).default(30 * SECOND_MS),
  };
}

export function githubConflicts(given: Given<keyof GithubValues>): Fault[] {
  const [key, other] = given.has("appId") ? (["appId", "privateKey"] as const) : (["privateKey", "appId"] as const);
  if (!given.has(key)) return [];
  if (given.has("token")) return [{ path: [key], message: "is given beside a token. Keep one of them." }];
  return given.has(other) ? [] : [{ path: [key], message: `has no ${other} beside it. Give both.` }];
}

export function githubOptions(values: GithubValues, { env }: SchemaContext, refuse: Refuse): GithubOptions {
  const { url, repository, token, appId, privateKey, webhookSecret, ca } = values;
  const access = token ? { token } : appId && privateKey && { appId, privateKey };
  if (!access) return refuse("has no token. Give token, or appId and privateKey; with --server, set GITHUB_TOKEN.");
  const proxy = (values.proxy ?? proxyFromEnvironment(new URL(url), env, refuse)) || undefined;
  return { url, repository, access, webhookSecret, ca, proxy, timeoutMs: values.timeout };
}

/** The section that stands for a repository's web address. The variables are those that Actions and `gh` use. */
export function githubKeysFromUrl(typed: string, env: Environment): object | undefined {
  const url = URL.parse(typed);
  const ownSite = URL.parse(env.GITHUB_SERVER_URL ?? "")?.origin;
  if (!url || ![PUBLIC_SITE, "https://www.github.com", ownSite].includes(url.origin)) return undefined;
  const [, owner, name = ""] = url.pathname.split("/");
  const site = url.origin === ownSite ? ownSite : PUBLIC_SITE;
  // GITHUB_API_URL belongs to the site that GITHUB_SERVER_URL names.
  const givenApi = site === (ownSite ?? PUBLIC_SITE) ? env.GITHUB_API_URL : undefined;
  return {
    repository: `${owner}/${name.replace(/\.git$/, "")}`,
    url: givenApi || (site === PUBLIC_SITE ? PUBLIC_API : `${site}/api/v3`),
    token: env.GITHUB_TOKEN || env.GH_TOKEN || undefined,
  };
}
