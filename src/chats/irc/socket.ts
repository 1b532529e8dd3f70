import { isUtf8 } from "node:buffer";
import { connect, isIP, type Socket } from "node:net";
import { connect as connectSecurely } from "node:tls";
import type { IrcOptions } from "./options.ts";

/** The protocol allows 8,191 bytes of tags and 512 for the rest. */
const LONGEST_LINE_BYTES = 16_384;
const NEWLINE = 0x0a;

const UNTRUSTED = "If the server uses a private authority, give its certificate as `ca`.";
const ADVICE = new Map([
  ["DEPTH_ZERO_SELF_SIGNED_CERT", UNTRUSTED],
  ["SELF_SIGNED_CERT_IN_CHAIN", UNTRUSTED],
  ["UNABLE_TO_VERIFY_LEAF_SIGNATURE", UNTRUSTED],
  ["UNABLE_TO_GET_ISSUER_CERT_LOCALLY", UNTRUSTED],
  ["ERR_TLS_CERT_ALTNAME_INVALID", "Set `host` to a name that the certificate is for."],
  ["ERR_SSL_WRONG_VERSION_NUMBER", "That port does not speak TLS: check `port` and `useSSL`."],
]);

interface SocketEvents {
  onOpen(): void;
  onLine(line: string): void;
  onClose(reason: string): void;
}

function reasonFor(error: NodeJS.ErrnoException): string {
  // When every address of a host fails, the error has a code but no message.
  const cause = error.message.trim() || error.code || error.name;
  const advice = ADVICE.get(error.code ?? "");
  return advice === undefined ? cause : `${cause.replace(/:$/, "")}. ${advice}`;
}

function dial({ host, port, useSSL, ca, clientCertificate }: IrcOptions, onOpen: () => void): Socket {
  if (!useSSL) return connect({ host, port }, onOpen);
  const identity = { cert: clientCertificate?.cert, key: clientCertificate?.key.reveal() };
  const servername = isIP(host) === 0 ? host : undefined;
  return connectSecurely({ host, port, servername, ca, rejectUnauthorized: true, ...identity }, onOpen);
}

/** Throws if the client certificate cannot be used. */
export function openSocket(options: IrcOptions, { onOpen, onLine, onClose }: SocketEvents): Socket {
  const socket = dial(options, onOpen).setNoDelay();
  let unread = Buffer.alloc(0);
  socket.on("data", (chunk: Buffer) => {
    unread = Buffer.concat([unread, chunk]);
    for (let end = unread.indexOf(NEWLINE); end >= 0 && !socket.destroyed; end = unread.indexOf(NEWLINE)) {
      const bytes = unread.subarray(0, end);
      unread = unread.subarray(end + 1);
      onLine(bytes.toString(isUtf8(bytes) ? "utf8" : "latin1"));
    }
    if (unread.length > LONGEST_LINE_BYTES) onClose(`the server sent a line of over ${LONGEST_LINE_BYTES} bytes`);
  });
  socket.on("error", (error) => onClose(reasonFor(error)));
  socket.on("close", () => onClose("the server closed the connection"));
  return socket;
}
