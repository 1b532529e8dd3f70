import { once } from "node:events";
import { createServer, request } from "node:http";
import { freePort } from "../../support/free-port.ts";

/** Passes every request on to a master, and never answers a POST. */
export async function startForgetfulProxy(masterPort: number) {
  let posts = 0;
  const server = createServer((asked, answer) => {
    const { method, url: path, headers } = asked;
    if (method === "POST") posts++;
    const passedOn = request({ host: "127.0.0.1", port: masterPort, method, path, headers, agent: false }, (reply) => {
      if (method === "POST") reply.resume();
      else reply.pipe(answer.writeHead(reply.statusCode ?? 502, reply.headers));
    });
    asked.pipe(passedOn).on("error", () => answer.destroy());
  });
  const port = await freePort();
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${port}/`,
    posts: () => posts,
    close: () => server.close().closeAllConnections(),
  };
}
