// Takes the result files out of an artifact's zip archive, in memory and within limits.
import { buffer } from "node:stream/consumers";
import { fromBufferPromise } from "yauzl";

export const MOST_ARCHIVE_BYTES = 20 * 2 ** 20;
const MOST_UNPACKED_BYTES = 50 * 2 ** 20;
const MOST_ENTRIES = 5000;
const RESULTS_FILE = /\.(?:xml|sum)$/i;

export interface ArchivedFile {
  readonly name: string;
  readonly content: Buffer;
}

/** The archive is damaged or over a limit, so trying again would not help. */
export class ArchiveError extends Error {}

export async function resultFilesIn(download: AsyncIterable<Buffer>): Promise<ArchivedFile[]> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of download) {
    bytes += chunk.length;
    if (bytes > MOST_ARCHIVE_BYTES) throw new ArchiveError(`it is over ${MOST_ARCHIVE_BYTES / 2 ** 20} MB`);
    chunks.push(chunk);
  }
  try {
    return await unpack(Buffer.concat(chunks));
  } catch (error) {
    throw error instanceof ArchiveError ? error : new ArchiveError("it is not a sound zip archive");
  }
}

/** yauzl stops an entry that turns out larger than it says, so the stated sizes can be trusted. */
async function unpack(archive: Buffer): Promise<ArchivedFile[]> {
  const zip = await fromBufferPromise(archive, { validateEntrySizes: true });
  if (zip.entryCount > MOST_ENTRIES) throw new ArchiveError(`it holds over ${MOST_ENTRIES} files`);
  const files: ArchivedFile[] = [];
  let bytes = 0;
  for await (const entry of zip.eachEntry()) {
    if (!RESULTS_FILE.test(entry.fileName)) continue;
    bytes += entry.uncompressedSize;
    if (bytes > MOST_UNPACKED_BYTES) throw new ArchiveError(`it unpacks to over ${MOST_UNPACKED_BYTES / 2 ** 20} MB`);
    files.push({ name: entry.fileName, content: await buffer(await zip.openReadStreamPromise(entry)) });
  }
  return files;
}
