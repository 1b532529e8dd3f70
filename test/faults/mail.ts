import { EventEmitter, once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { createInterface } from "node:readline";
import PostalMime from "postal-mime";
import { startCuttableLink } from "../support/cuttable-link.ts";
import type { Destination } from "./cast.ts";
import type { StartChat } from "./chat.ts";
import type { Fault } from "./fault.ts";
import { OneWayTranscript } from "./one-way-transcript.ts";
import { BUILD_NAME } from "./reading.ts";

const addressOf = ({ name }: Destination) => `${name}@example.org`;

/** A mail's text in the shape of a chat's line, which is what the checker reads. */
function asLine(text: string) {
  if (text.startsWith("Summary")) return text;
  const [title = ""] = text.split("\n");
  if (!/\d+ (more )?builders/.test(title)) return title;
  const unnamed = /^and (\d+) more$/m.exec(text)?.[1];
  return `${title} (${text.match(new RegExp(`^${BUILD_NAME}`, "gm"))?.join(", ")}${unnamed ? `, +${unnamed}` : ""})`;
}

/** A mail server behind a link that can be broken. Not smtp-server, which waits 100 ms before each greeting. */
export const mailRelay: StartChat = async (destinations) => {
  const transcript = new OneWayTranscript(destinations);
  const dead = new Set(destinations.filter(({ isDead }) => isDead).map(({ name }) => name));
  const revivals = new EventEmitter().setMaxListeners(0);
  let trouble: "busy" | "put off" | "confirmation lost" | "sender refused" | undefined;

  async function replyToRecipient(name: string) {
    if (!dead.has(name)) return trouble === "put off" ? "451 Try later" : "250 OK";
    // It hangs, as refusing would leave the bot in a long back-off when it revives.
    await once(revivals, "revived");
    return "451 Try again";
  }

  async function converse(socket: Socket) {
    const reply = (text: string) => socket.write(`${text}\r\n`);
    let name = "";
    let content: string[] | undefined;
    reply(trouble === "busy" ? "421 Too busy" : "220 Ready");
    // It passes on the socket's errors, also after the loop has ended.
    const lines = createInterface({ input: socket, crlfDelay: Number.POSITIVE_INFINITY }).on("error", () => {});
    for await (const line of lines) {
      if (content && line === ".") {
        if (trouble === "sender refused") return void socket.end("550 5.7.60 No permission to send as this sender\r\n");
        const { text = "" } = await PostalMime.parse(content.join("\r\n"));
        const isLost = trouble === "confirmation lost";
        transcript.add(name, asLine(text), isLost ? "mail confirmation lost" : undefined);
        socket.end(isLost ? "" : "250 Taken\r\n");
        return;
      }
      if (content) content.push(line.replace(/^\./, ""));
      else if (line.startsWith("RCPT")) {
        name = /<(.*)@/.exec(line)?.[1] ?? "";
        reply(await replyToRecipient(name));
      } else if (line === "DATA") {
        content = [];
        reply("354 Go on");
      } else reply("250 OK");
    }
  }

  const server = createServer({ noDelay: true }, (socket) => {
    socket.on("error", () => {});
    converse(socket).catch(() => socket.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const link = await startCuttableLink((server.address() as AddressInfo).port);

  const serverFault = (kind: typeof trouble): Fault => ({
    name: `mail ${kind}`,
    part: "mail server",
    begin() {
      trouble = kind;
      return () => {
        trouble = undefined;
      };
    },
  });
  const linkCut: Fault = {
    name: "mail link cut",
    part: "mail link",
    begin() {
      link.refuse();
      transcript.interrupt("mail link cut");
      return link.mend;
    },
  };
  const to = destinations.map((destination) => ({ address: addressOf(destination), ...destination.audience }));

  return {
    name: "relay",
    section: "mail",
    settings: { host: "127.0.0.1", port: link.port, from: "ci@example.org", timeout: "10m", to },
    faults: [
      linkCut,
      serverFault("busy"),
      serverFault("put off"),
      serverFault("confirmation lost"),
      { ...serverFault("sender refused"), endsWithReload: true },
    ],
    mayRepeatInFlight: true,

    hasBot: () => true,
    heard: (destination) => transcript.of(destination),
    keyOf: (destination) => `mail/relay ${addressOf(destination)}`,
    nextMessage: () => transcript.nextMessage(),
    botDied: (fault) => transcript.interrupt(fault),
    revive() {
      dead.clear();
      revivals.emit("revived");
    },
    async close() {
      await link.close();
      server.close();
    },
  };
};
