import "fake-indexeddb/auto";
import { randomUUID } from "node:crypto";
import { deserialize, serialize } from "node:v8";
import { indexedDB } from "fake-indexeddb";
import type { ChatMemory } from "../../model/records.ts";

const OWNER_NOTE = "keys of";
const STORE_NOTE = "keys in ";

// The part of IndexedDB that is used here. Its own types come only with those of a whole browser.
interface Request<Result> {
  readonly result: Result;
  readonly error: unknown;
  onsuccess: (() => void) | null;
  onerror: (() => void) | null;
  onupgradeneeded?: (() => void) | null;
}
type KeyPath = string | string[];
interface Index {
  readonly name: string;
  readonly keyPath: KeyPath;
  readonly unique: boolean;
  readonly multiEntry: boolean;
}
interface ObjectStore {
  readonly keyPath: KeyPath | null;
  readonly autoIncrement: boolean;
  readonly indexNames: Iterable<string>;
  index(name: string): Index;
  createIndex(name: string, keyPath: KeyPath, options: Omit<Index, "name" | "keyPath">): unknown;
  getAll(): Request<unknown[]>;
  getAllKeys(): Request<unknown[]>;
  put(value: unknown, key?: unknown): unknown;
}
interface Database {
  readonly objectStoreNames: Iterable<string>;
  transaction(names: string[]): { objectStore(name: string): ObjectStore };
  createObjectStore(name: string, options: Pick<ObjectStore, "keyPath" | "autoIncrement">): ObjectStore;
  close(): void;
}
interface Factory {
  databases(): Promise<{ name: string; version: number }[]>;
  open(name: string, version?: number): Request<Database>;
  deleteDatabase(name: string): unknown;
}

/** One object store, whole. */
interface Copy extends Pick<ObjectStore, "keyPath" | "autoIncrement"> {
  /** The name of its database, after the prefix. */
  readonly database: string;
  readonly version: number;
  readonly name: string;
  readonly indexes: readonly Index[];
  readonly keys: readonly unknown[];
  readonly values: readonly unknown[];
}

const factory: Factory = indexedDB;

function resultOf<Result>(request: Request<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/**
 * Keeps a device's encryption keys in the bot's own database, so that they survive a kill and are part of every backup.
 * The crypto library stores only to IndexedDB. It gets one in memory, which is filled at the start and copied out before
 * anything that depends on it leaves the process.
 */
export class KeyStore {
  /** Starts the names of its IndexedDB databases, which all accounts in the process share. */
  readonly prefix = randomUUID();
  readonly #memory: ChatMemory;
  readonly #owner: string;

  constructor(memory: ChatMemory, owner: string) {
    this.#memory = memory;
    this.#owner = owner;
  }

  /** Whether the stored keys are this device's. */
  get hasKeys(): boolean {
    return this.#memory.get(OWNER_NOTE) === this.#owner;
  }

  async load(): Promise<void> {
    if (!this.hasKeys) return;
    const copies = this.#notes().map((note): Copy => deserialize(Buffer.from(this.#memory.get(note) ?? "", "base64")));
    for (const [database, version] of new Map(copies.map((copy) => [copy.database, copy.version]))) {
      const opening = factory.open(this.prefix + database, version);
      opening.onupgradeneeded = () => {
        for (const copy of copies) if (copy.database === database) restore(opening.result, copy);
      };
      (await resultOf(opening)).close();
    }
  }

  /** Resolves once the keys are on disk. All notes change in one turn of the event loop, and so in one transaction. */
  async save(): Promise<void> {
    const copies = await Promise.all((await this.#databases()).map((database) => this.#copy(database)));
    const notes = new Map(
      copies.flat().map((copy) => [`${STORE_NOTE}${copy.database} ${copy.name}`, serialize(copy).toString("base64")]),
    );
    for (const note of this.#notes()) if (!notes.has(note)) this.#memory.delete(note);
    for (const [note, text] of notes.set(OWNER_NOTE, this.#owner))
      if (this.#memory.get(note) !== text) this.#memory.set(note, text);
    await this.#memory.saved();
  }

  /** Frees the copy in memory. */
  async close(): Promise<void> {
    for (const { name } of await this.#databases()) factory.deleteDatabase(name);
  }

  #notes(): string[] {
    return [...this.#memory.keys()].filter((key) => key.startsWith(STORE_NOTE));
  }

  async #databases(): ReturnType<Factory["databases"]> {
    return (await factory.databases()).filter(({ name }) => name.startsWith(this.prefix));
  }

  async #copy({ name: fullName, version }: { name: string; version: number }): Promise<Copy[]> {
    const opened = await resultOf(factory.open(fullName));
    const names = [...opened.objectStoreNames];
    const reading = opened.transaction(names);
    const copies = names.map(async (name): Promise<Copy> => {
      const store = reading.objectStore(name);
      const { keyPath, autoIncrement } = store;
      const indexes = [...store.indexNames]
        .map((one) => store.index(one))
        .map(({ name, keyPath, unique, multiEntry }) => ({ name, keyPath, unique, multiEntry }));
      const [keys, values] = await Promise.all([resultOf(store.getAllKeys()), resultOf(store.getAll())]);
      return {
        database: fullName.slice(this.prefix.length),
        version,
        name,
        keyPath,
        autoIncrement,
        indexes,
        keys,
        values,
      };
    });
    return Promise.all(copies).finally(() => opened.close());
  }
}

function restore(database: Database, { name, keyPath, autoIncrement, indexes, keys, values }: Copy): void {
  const store = database.createObjectStore(name, { keyPath, autoIncrement });
  for (const index of indexes) store.createIndex(index.name, index.keyPath, index);
  for (const [at, value] of values.entries()) store.put(value, keyPath === null ? keys[at] : undefined);
}
