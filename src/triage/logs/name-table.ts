// A Map of half a million names takes longer to fill than their log takes to parse, and stalls the program whenever it
// grows or is garbage-collected. This keeps names as UTF-8 outside the heap, at half the size.

/** Where a name is kept: its page, and its word within that. Never 0. */
export type Entry = number;

/** The numbers kept with each name. All start at 0. */
export const Field = { outcome: 1, suite: 2, repeats: 3 } as const;
type FieldIndex = (typeof Field)[keyof typeof Field];

/** The length in bytes, and then the fields. */
const HEADER_WORDS = 4;
const PAGE_BITS = 18;
const PAGE_WORDS = 2 ** PAGE_BITS;
const FIRST_PAGE_WORDS = 256;
const MAX_BYTES_PER_CHARACTER = 3;

interface Page {
  readonly bytes: Buffer;
  readonly words: Int32Array<ArrayBuffer>;
}

/** All that a table holds, in a form that can be handed to another thread. */
export interface TableMemory {
  readonly pages: readonly ArrayBuffer[];
  readonly slots: ArrayBuffer;
  readonly size: number;
  readonly free: number;
}

/** A set of names, each with a few numbers. A name must be far shorter than a page. */
export class NameTable {
  #size = 0;
  readonly #pages: Page[] = [];
  #page = this.#addPage(new Int32Array(FIRST_PAGE_WORDS));
  /** The first free word of the last page. A name is staged there, to be looked up or kept. */
  #free = 1;
  #stagedHash = 0;
  /** Pairs of hash and entry, with linear probing. The hash's top bits choose the slot, so growing goes in order. */
  #slots = new Uint32Array(2 * 16);
  #shift = 32 - 4;

  static from({ pages, slots, size, free }: TableMemory): NameTable {
    const table = new NameTable();
    table.#pages.length = 0;
    for (const page of pages) table.#page = table.#addPage(new Int32Array(page));
    table.#slots = new Uint32Array(slots);
    table.#shift = 32 - Math.log2(table.#slots.length / 2);
    table.#size = size;
    table.#free = free;
    return table;
  }

  get memory(): TableMemory {
    const pages = this.#pages.map(({ words }) => words.buffer);
    return { pages, slots: this.#slots.buffer, size: this.#size, free: this.#free };
  }

  find(name: string): Entry | undefined {
    if (name.length * MAX_BYTES_PER_CHARACTER >= PAGE_WORDS) return undefined;
    return this.#slots[this.#slotOf(name) + 1] || undefined;
  }

  /** Finds the name, or adds it. */
  intern(name: string): Entry {
    const slot = this.#slotOf(name);
    const found = this.#slots[slot + 1];
    if (found) return found;
    const entry = (this.#pages.length - 1) * PAGE_WORDS + this.#free;
    this.#free += HEADER_WORDS + wordsFor(this.#page.words[this.#free] ?? 0);
    this.#slots[slot] = this.#stagedHash;
    this.#slots[slot + 1] = entry;
    if (++this.#size * 3 > this.#slots.length) this.#grow();
    return entry;
  }

  name(entry: Entry): string {
    const { bytes, words } = this.#pageOf(entry);
    const at = entry % PAGE_WORDS;
    const start = 4 * (at + HEADER_WORDS);
    return bytes.toString("utf8", start, start + (words[at] ?? 0));
  }

  /** Whether an entry has the same name and outcome as one of another table. It makes no string of either. */
  agrees(entry: Entry, other: NameTable, theirs: Entry): boolean {
    const ourWords = this.#pageOf(entry).words;
    const theirWords = other.#pageOf(theirs).words;
    const at = entry % PAGE_WORDS;
    const theirAt = theirs % PAGE_WORDS;
    const length = ourWords[at] ?? 0;
    if (length !== theirWords[theirAt] || ourWords[at + Field.outcome] !== theirWords[theirAt + Field.outcome])
      return false;
    for (let word = HEADER_WORDS + wordsFor(length) - 1; word >= HEADER_WORDS; word--) {
      if (ourWords[at + word] !== theirWords[theirAt + word]) return false;
    }
    return true;
  }

  get(entry: Entry, field: FieldIndex): number {
    return this.#pageOf(entry).words[(entry % PAGE_WORDS) + field] ?? 0;
  }

  set(entry: Entry, field: FieldIndex, value: number): void {
    this.#pageOf(entry).words[(entry % PAGE_WORDS) + field] = value;
  }

  #pageOf(entry: Entry): Page {
    return this.#pages[entry >>> PAGE_BITS] ?? this.#page;
  }

  #addPage(words: Int32Array<ArrayBuffer>): Page {
    const page = { words, bytes: Buffer.from(words.buffer) };
    this.#pages.push(page);
    return page;
  }

  /** The slot that has this name, or the empty one where it belongs. */
  #slotOf(name: string): number {
    const hash = this.#stage(name);
    const slots = this.#slots;
    let slot = 2 * (hash >>> this.#shift);
    for (let entry = slots[slot + 1]; entry; entry = slots[slot + 1]) {
      if (slots[slot] === hash && this.#isStaged(entry)) break;
      slot = (slot + 2) & (slots.length - 1);
    }
    return slot;
  }

  #stage(name: string): number {
    const needed = HEADER_WORDS + wordsFor(name.length * MAX_BYTES_PER_CHARACTER) + 1;
    if (this.#free + needed > this.#page.words.length) {
      this.#page = this.#addPage(new Int32Array(Math.min(2 * (this.#page.words.length + needed), PAGE_WORDS)));
      this.#free = 0;
    }
    const { bytes, words } = this.#page;
    const first = this.#free + HEADER_WORDS;
    const length = bytes.write(name, 4 * first);
    const end = first + wordsFor(length);
    for (let padding = 4 * first + length; padding < 4 * end; padding++) bytes[padding] = 0;
    words[this.#free] = length;
    for (let field = 1; field < HEADER_WORDS; field++) words[this.#free + field] = 0;

    let hash = length;
    for (let at = first; at < end; at++) {
      hash = Math.imul(hash ^ (words[at] ?? 0), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    this.#stagedHash = Math.imul(hash, 0x85ebca6b) >>> 0;
    return this.#stagedHash;
  }

  #isStaged(entry: Entry): boolean {
    const [kept, staged] = [this.#pageOf(entry).words, this.#page.words];
    const at = entry % PAGE_WORDS;
    if (kept[at] !== staged[this.#free]) return false;
    const end = HEADER_WORDS + wordsFor(kept[at] ?? 0);
    for (let word = HEADER_WORDS; word < end; word++) if (kept[at + word] !== staged[this.#free + word]) return false;
    return true;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Uint32Array(2 * old.length);
    this.#shift--;
    for (let from = 0; from < old.length; from += 2) {
      const hash = old[from] ?? 0;
      const entry = old[from + 1];
      if (!entry) continue;
      let slot = 2 * (hash >>> this.#shift);
      while (slots[slot + 1]) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = hash;
      slots[slot + 1] = entry;
    }
    this.#slots = slots;
  }
}

function wordsFor(byteCount: number): number {
  return (byteCount + 3) >>> 2;
}
