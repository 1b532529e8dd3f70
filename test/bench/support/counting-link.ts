import { once } from "node:events";
import { connect, createServer } from "node:net";
import { freePort } from "../../support/free-port.ts";

/** Relays connections to a port on loopback, and counts the HTTP requests that pass. */
export async function startCountingLink(targetPort: number) {
  let requests = 0;
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: "127.0.0.1", port: targetPort, noDelay: true });
    near.pipe(far).pipe(near);
    near.on("data", (chunk) => {
      if (/^(GET|POST) \//.test(chunk.toString("latin1", 0, 6))) requests++;
    });
    near.on("error", () => far.destroy());
    far.on("error", () => near.destroy());
  });
  const port = await freePort();
  await once(server.listen(port, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${port}/`, requests: () => requests, close: () => void server.close() };
}
