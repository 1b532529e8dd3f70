// Answers the look-ups that an IRC server makes of each client, with "unknown", so that none leaves the test or has to
// time out. Both ports need root. It ends with its input.
import { createSocket } from "node:dgram";
import { createServer } from "node:net";

const [service, address] = process.argv.slice(2);
const ready = () => console.log("ready");

if (service === "ident") createServer((socket) => socket.destroy()).listen(113, address, ready);
else {
  const dns = createSocket("udp4", (query, from) => {
    // The flags of an answer that says "no such name".
    query.writeUInt16BE(0x8183, 2);
    dns.send(query, from.port, from.address);
  }).bind(53, address, ready);
}
process.stdin.resume().on("end", () => process.exit());
