import { crc32, deflateRawSync } from "node:zlib";

/** A zip archive. `statedSize` makes it lie about how large each file is. */
export function zipOf(files: Record<string, string>, statedSize?: number) {
  const u16 = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
  const u32 = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
  let [entries, directory] = [Buffer.alloc(0), Buffer.alloc(0)];
  for (const [path, text] of Object.entries(files)) {
    const [name, content, packed] = [Buffer.from(path), Buffer.from(text), deflateRawSync(text)];
    const facts = [
      u16(20, 0, 8, 0, 33),
      u32(crc32(content), packed.length, statedSize ?? content.length),
      u16(name.length, 0),
    ];
    directory = Buffer.concat([
      directory,
      u32(0x02014b50),
      u16(20),
      ...facts,
      u16(0, 0, 0),
      u32(0, entries.length),
      name,
    ]);
    entries = Buffer.concat([entries, u32(0x04034b50), ...facts, name, packed]);
  }
  const count = Object.keys(files).length;
  return Buffer.concat([
    entries,
    directory,
    u32(0x06054b50),
    u16(0, 0, count, count),
    u32(directory.length, entries.length),
    u16(0),
  ]);
}
