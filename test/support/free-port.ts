import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { createServer } from "node:net";

/** Below the range that systems hand to outgoing connections, so a port stays free while its server restarts. */
const FIRST_PORT = 20_000;
const LAST_PORT = 32_000;

/** Holds the UDP port of the same number until this process ends, which tells other test processes to keep off. */
function claim(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const marker = createSocket("udp4").unref();
    marker.once("error", () => marker.close(() => resolve(false)));
    marker.bind(port, "127.0.0.1", () => resolve(true));
  });
}

function canListen(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().once("error", () => resolve(false));
    server.listen(port, "127.0.0.1", () => server.close(() => resolve(true)));
  });
}

/** A loopback TCP port that no other running test has been given. */
export async function freePort(): Promise<number> {
  for (let attempt = 0; attempt < 100; attempt++) {
    const port = randomInt(FIRST_PORT, LAST_PORT);
    if ((await claim(port)) && (await canListen(port))) return port;
  }
  throw new Error(`Found no free port from ${FIRST_PORT} to ${LAST_PORT}.`);
}
