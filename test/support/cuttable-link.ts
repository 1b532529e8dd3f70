import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { freePort } from "./free-port.ts";

export type CuttableLink = Awaited<ReturnType<typeof startCuttableLink>>;

/** Forwards a loopback port to another, over a link that a test can break. */
export async function startCuttableLink(targetPort: number) {
  const sockets = new Set<Socket>();
  const stalled = new WeakSet<Socket>();
  let state: "up" | "stalled" | "refusing" = "up";
  let connections = 0;

  function track(socket: Socket) {
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
  }

  function forward(from: Socket, to: Socket) {
    from.on("data", (data) => stalled.has(from) || to.write(data));
    from.on("close", () => stalled.has(from) || to.end());
  }

  const server = createServer({ noDelay: true }, (near) => {
    connections++;
    track(near);
    if (state === "refusing") near.resetAndDestroy();
    else if (state === "stalled") near.resume();
    else {
      const far = connect({ host: "127.0.0.1", port: targetPort, noDelay: true });
      track(far);
      forward(near, far);
      forward(far, near);
    }
  });
  const port = await freePort();
  await once(server.listen(port, "127.0.0.1"), "listening");

  function cut() {
    for (const socket of sockets) socket.destroy();
  }

  return {
    port,
    /** How many connections have come in, refused ones included. */
    connections: () => connections,
    /** Drops every open connection. New ones are not affected. */
    cut,
    /** Swallows everything both ways, closes included. A connection that was stalled stays so, even after `mend`. */
    stall() {
      state = "stalled";
      for (const socket of sockets) stalled.add(socket);
    },
    /** Drops every open connection, and resets new ones. */
    refuse() {
      state = "refusing";
      cut();
    },
    /** Forwards new connections again. */
    mend() {
      state = "up";
    },
    async close() {
      cut();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
