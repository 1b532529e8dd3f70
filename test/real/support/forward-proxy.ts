import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startChild } from "../../support/child.ts";
import { freePort } from "../../support/free-port.ts";

/** tinyproxy with the password "sesame". It opens tunnels only to the port of this address. */
export async function startForwardProxy(masterUrl: string) {
  const port = await freePort();
  const directory = await mkdtemp(join(tmpdir(), "buildcrier-proxy-"));
  const file = join(directory, "tinyproxy.conf");
  const settings = [
    `Port ${port}`,
    "Listen 127.0.0.1",
    "BasicAuth me sesame",
    `ConnectPort ${new URL(masterUrl).port}`,
  ];
  await writeFile(file, `${settings.join("\n")}\n`);
  const proxy = startChild("tinyproxy", ["-d", "-c", file]);
  await proxy.until("it listened", () => proxy.output().includes("Accepting connections"));
  return {
    address: (password = "sesame") => `http://me:${password}@127.0.0.1:${port}`,
    output: proxy.output,
    async close() {
      await proxy.stop("SIGKILL");
      await rm(directory, { recursive: true, force: true });
    },
  };
}
