import { StringDecoder } from "node:string_decoder";
import { createGunzip } from "node:zlib";
import { figure, UnreadableRest } from "./limits.ts";

type Chunks = AsyncIterable<Uint8Array>;

/** Small enough to parse in about a millisecond. */
const PIECE_BYTES = 32 * 1024;
/** Deflate expands at most about a thousandfold, and all that one piece gives is held at once. */
const GZIP_PIECE_BYTES = 16 * 1024;
const HEAD_BYTES = 64;
const GZIP_MAGIC = "1f8b08";
const OTHER_PACKINGS = { xz: "fd377a585a00", bzip2: "425a6839314159", zstd: "28b52ffd", zip: "504b0304" };

/** A log's text, in small pieces. Bytes that are not valid become U+FFFD. */
export async function* textOf(chunks: Chunks, maxBytes: number): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  for await (const chunk of withHead(unpacked(chunks, maxBytes))) {
    decoder ??= decoderFor(Buffer.from(chunk.subarray(0, HEAD_BYTES)));
    for (const piece of piecesOf(chunk, PIECE_BYTES)) yield decoder.write(piece);
  }
  if (decoder) yield decoder.end();
}

async function* unpacked(chunks: Chunks, maxBytes: number): AsyncGenerator<Uint8Array> {
  const source = withHead(atMost(chunks, maxBytes));
  try {
    const { done, value: head } = await source.next();
    if (done) return;
    const magic = Buffer.from(head.subarray(0, 8)).toString("hex");
    const packing = Object.entries(OTHER_PACKINGS).find(([, start]) => magic.startsWith(start));
    if (packing) throw new UnreadableRest(`it is packed with ${packing[0]}, and only gzip can be read`);
    const whole = (async function* () {
      yield head;
      yield* source;
    })();
    yield* magic.startsWith(GZIP_MAGIC) ? atMost(gunzipped(whole), maxBytes) : whole;
  } finally {
    await source.return(undefined);
  }
}

async function* atMost(chunks: Chunks, maxBytes: number): AsyncGenerator<Uint8Array> {
  let room = maxBytes;
  for await (const chunk of chunks) {
    yield chunk.length > room ? chunk.subarray(0, room) : chunk;
    room -= chunk.length;
    if (room < 0) throw new UnreadableRest(`it is longer than ${figure(maxBytes)} bytes`);
  }
}

/** The same bytes, with enough in the first chunk to tell what they are. */
async function* withHead(chunks: Chunks): AsyncGenerator<Uint8Array, undefined> {
  let head: Uint8Array | undefined = new Uint8Array();
  try {
    for await (const chunk of chunks) {
      const joined: Uint8Array = head?.length ? Buffer.concat([head, chunk]) : chunk;
      head = head && joined.length < HEAD_BYTES ? Uint8Array.from(joined) : undefined;
      if (!head) yield joined;
    }
  } catch (error) {
    if (head?.length && error instanceof UnreadableRest) yield head;
    throw error;
  }
  if (head?.length) yield head;
}

/** Piping would lose what was already unpacked when the stream turns out to be damaged. */
async function* gunzipped(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const gunzip = createGunzip({ chunkSize: 2 * PIECE_BYTES });
  const ready: Uint8Array[] = [];
  let wake = (): void => undefined;
  gunzip.on("data", (chunk: Buffer) => ready.push(chunk));
  gunzip.on("error", () => wake());
  gunzip.on("end", () => wake());
  const feed = (piece?: Uint8Array): Promise<void> =>
    new Promise((resolve) => {
      wake = resolve;
      if (piece) gunzip.write(piece, () => resolve());
      else gunzip.end();
    });
  const isOver = (): boolean => gunzip.errored !== null || gunzip.readableEnded;
  try {
    reading: for await (const chunk of chunks) {
      for (const piece of piecesOf(chunk, GZIP_PIECE_BYTES)) {
        await feed(piece);
        yield* ready.splice(0);
        if (isOver()) break reading;
      }
    }
    if (!isOver()) await feed();
    yield* ready.splice(0);
    if (gunzip.errored) throw new UnreadableRest("its gzip data is damaged or cut short");
  } finally {
    gunzip.destroy();
  }
}

function* piecesOf(chunk: Uint8Array, pieceBytes: number): Generator<Uint8Array> {
  for (let start = 0; start < chunk.length; start += pieceBytes) yield chunk.subarray(start, start + pieceBytes);
}

interface Decoder {
  write(bytes: Uint8Array): string;
  end(): string;
}

function decoderFor(head: Buffer): Decoder {
  const encoding = encodingOf(head);
  // Several times faster than a streaming TextDecoder.
  if (encoding === "utf-8") return new StringDecoder("utf8");
  const decoder = new TextDecoder(encoding);
  return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
}

function encodingOf(head: Buffer): string {
  const [first, second, third, fourth] = head;
  const start = head.toString("hex", 0, 4);
  if (start === "fffe0000" || start === "0000feff") throw new UnreadableRest("it is in UTF-32, not UTF-8 or UTF-16");
  if (start.startsWith("fffe") || (first && second === 0 && third && fourth === 0)) return "utf-16le";
  if (start.startsWith("feff") || (first === 0 && second && third === 0 && fourth)) return "utf-16be";
  const isLatin = /^<\?xml [^>]*encoding=["'](iso-8859-1|latin-?1|windows-1252)["']/i.test(head.toString("latin1"));
  return isLatin ? "windows-1252" : "utf-8";
}
