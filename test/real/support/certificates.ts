import { execFile } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

export type Certificates = Awaited<ReturnType<typeof makeCertificates>>;

/** A private CA, a server certificate for these names, and a client certificate, all as PEM text. */
export async function makeCertificates(serverNames = "DNS:localhost,IP:127.0.0.1") {
  const folder = await mkdtemp(join(tmpdir(), "buildcrier-certificates-"));

  async function issue(name: string, ...extra: string[]) {
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 30".split(" ");
    const files = ["-keyout", `${name}.key`, "-out", `${name}.pem`];
    await promisify(execFile)("openssl", [...request, "-subj", `/CN=${name}`, ...files, ...extra], { cwd: folder });
    const read = (suffix: string) => readFile(join(folder, `${name}.${suffix}`), "utf8");
    const cert = await read("pem");
    const fingerprint = new X509Certificate(cert).fingerprint256.replaceAll(":", "").toLowerCase();
    return { cert, key: await read("key"), fingerprint };
  }

  try {
    const ca = await issue("ca", "-addext", "keyUsage=critical,keyCertSign");
    const signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=critical,CA:FALSE"];
    const server = await issue("server", ...signed, "-addext", `subjectAltName=${serverNames}`);
    return { ca: ca.cert, server, client: await issue("client", ...signed) };
  } finally {
    await rm(folder, { recursive: true });
  }
}
