// Schemas for certificates and keys, which are parsed here so that a wrong file is not first noticed when connecting.
import { createPrivateKey, X509Certificate } from "node:crypto";
import type { z } from "zod";
import { Secret } from "../runtime/secret.ts";
import type { SchemaContext } from "./context.ts";
import { text } from "./fields.ts";
import { fileContent, fileReference } from "./file-fields.ts";
import { byShape, convert, isMapping, type Refuse } from "./structure.ts";

export interface Certificate {
  /** Only the certificates of the file, so it is no secret. */
  readonly cert: string;
  /** If the same file holds it. */
  readonly key: Secret | undefined;
}

/** A path, `{file: path}`, or the PEM itself, as a variable may hold it. */
function pem(context: SchemaContext): z.ZodType<string> {
  return byShape((input) => {
    if (isMapping(input)) return fileReference(context);
    return typeof input === "string" && input.includes("-----BEGIN ") ? text : fileContent(context);
  });
}

function certificatesIn(pemText: string): string | undefined {
  const blocks = pemText.match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g);
  try {
    return blocks?.map((block) => new X509Certificate(block).toString()).join("");
  } catch {
    return undefined;
  }
}

function privateKeyIn(pemText: string): Secret | undefined {
  try {
    return new Secret(createPrivateKey(pemText).export({ type: "pkcs8", format: "pem" }).toString());
  } catch {
    return undefined;
  }
}

export function certificate(context: SchemaContext): z.ZodType<Certificate> {
  const problem = "holds no readable PEM certificate. Name a file with a BEGIN CERTIFICATE block.";
  return convert(pem(context), (content, refuse) => ({
    cert: certificatesIn(content) ?? refuse(problem),
    key: privateKeyIn(content),
  }));
}

export function certificates(context: SchemaContext): z.ZodType<string> {
  return convert(certificate(context), ({ cert }) => cert);
}

export function privateKey(context: SchemaContext): z.ZodType<Secret> {
  const problem = "holds no readable PEM key. Name a file with a BEGIN PRIVATE KEY block and no passphrase.";
  return convert(pem(context), (content, refuse) => privateKeyIn(content) ?? refuse(problem));
}

/** Joins a section's `clientCertificate` and `clientKey`. */
export function pairWithKey(
  { cert, key: ownKey }: Certificate,
  clientKey: Secret | undefined,
  refuse: Refuse,
): { cert: string; key: Secret } {
  const key = clientKey ?? ownKey;
  if (key === undefined) return refuse("holds no readable key. Add clientKey.", ["clientCertificate"]);
  if (new X509Certificate(cert).checkPrivateKey(createPrivateKey(key.reveal()))) return { cert, key };
  return refuse("does not match its key. Use a certificate and a key that were made together.", ["clientCertificate"]);
}
