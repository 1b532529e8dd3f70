import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startChild } from "../../support/child.ts";
import { freePort } from "../../support/free-port.ts";
import { makeCertificates } from "./certificates.ts";

const SCRIPT = fileURLToPath(new URL("mail_server.py", import.meta.url));

interface ParsedMail {
  recipients: string[];
  isSecure: boolean;
  isLoggedIn: boolean;
  headers: Record<string, string>;
  defects: string[];
  text: string;
  html: string;
}

/** aiosmtpd, with STARTTLS and a login. It knows every mailbox but nobody@. */
export async function startMailServer({ username, password }: { username: string; password: string }) {
  const [port, { ca, server }] = await Promise.all([freePort(), makeCertificates()]);
  const directory = await mkdtemp(join(tmpdir(), "buildcrier-mail-"));
  const pem = join(directory, "server.pem");
  await writeFile(pem, server.cert + server.key);
  const child = startChild("/usr/bin/python3", [SCRIPT, String(port), pem, username, password]);
  await child.until("it listened", () => child.output().includes("listening"));
  return {
    port,
    ca,
    mails: (): ParsedMail[] => (child.output().match(/^\{.*\}$/gm) ?? []).map((line) => JSON.parse(line)),
    async close() {
      await child.stop("SIGKILL");
      await rm(directory, { recursive: true, force: true });
    },
  };
}
