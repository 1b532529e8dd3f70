import { existsSync } from "node:fs";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startChild } from "../../support/child.ts";
import { freePort } from "../../support/free-port.ts";

export interface NginxOptions {
  upstreamPort: number;
  /** Such as "buildbot" or "/ci/buildbot/". Empty for none. */
  subPath: string;
  /** PEM text. */
  tls?: { cert: string; key: string };
  /** A request without this header gets a 403. */
  requireHeader?: [name: string, value: string];
  /** The WebSocket's handshake gets a 403. */
  blockWebSocket?: boolean;
}

/** A reverse proxy in front of a master. Its `url` has the sub-path and a trailing slash. */
export async function startNginx(options: NginxOptions) {
  const port = await freePort();
  const path = `/${options.subPath}/`.replaceAll(/\/+/g, "/");
  const directory = await mkdtemp(join(tmpdir(), "buildcrier-nginx-"));
  await writeFile(join(directory, "nginx.conf"), configuration(options, port, path));
  if (options.tls) await writeFile(join(directory, "tls.pem"), `${options.tls.cert}\n${options.tls.key}`);

  const nginx = startChild("/usr/sbin/nginx", ["-p", directory, "-c", "nginx.conf", "-e", "stderr"]);
  async function close() {
    await nginx.stop();
    await rm(directory, { recursive: true, force: true });
  }
  // nginx writes this file once it listens.
  await nginx
    .until("it listened", () => existsSync(join(directory, "nginx.pid")))
    .catch(async (error) => {
      await close();
      throw error;
    });
  return { url: `${options.tls ? "https" : "http"}://127.0.0.1:${port}${path}`, close };
}

function configuration({ upstreamPort, tls, requireHeader, blockWebSocket }: NginxOptions, port: number, path: string) {
  const temporaryPaths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((use) => `${use}_temp_path ${use};`);
  return `
    daemon off;
    master_process off;
    pid nginx.pid;
    events {}
    http {
      access_log off;
      root nothing;
      ${temporaryPaths.join(" ")}
      map $http_upgrade $connection_upgrade { default upgrade; "" close; }
      server {
        listen 127.0.0.1:${port} ${tls ? "ssl" : ""};
        ${tls ? "ssl_certificate tls.pem; ssl_certificate_key tls.pem;" : ""}
        ${requireHeader ? headerCheck(...requireHeader) : ""}
        ${blockWebSocket ? "if ($http_upgrade) { return 403; }" : ""}
        location ${path} {
          proxy_pass http://127.0.0.1:${upstreamPort}/;
          proxy_http_version 1.1;
          proxy_set_header Host $http_host;
          proxy_set_header Upgrade $http_upgrade;
          proxy_set_header Connection $connection_upgrade;
          proxy_read_timeout 1h;
        }
      }
    }`;
}

function headerCheck(name: string, value: string) {
  return `if ($http_${name.toLowerCase().replaceAll("-", "_")} != ${JSON.stringify(value)}) { return 403; }`;
}
