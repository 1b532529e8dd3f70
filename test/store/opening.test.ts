import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import Libsql from "libsql";
import { expect, onTestFinished, test } from "vitest";
import { openDatabase } from "../../src/store/open.ts";
import { StoreError } from "../../src/store/sqlite.ts";
import { Store } from "../../src/store/store.ts";
import { testRuntime } from "../support/runtime.ts";

const PAGE_BYTES = 4096;
const DAMAGED = /is damaged, or is not a database\. Restore it from a backup, or move it away/;

const open = (path: string) => new Store(openDatabase(path), testRuntime().runtime);

function scratch(name = "bot.sqlite") {
  const folder = mkdtempSync(join(tmpdir(), "buildcrier-store-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, name);
}

/** A database that a bot has used and closed. */
function used(path = scratch()) {
  const store = open(path);
  store.chatNotes("irc").set("channel", "#kept");
  store.close();
  return path;
}

function noteIn(path: string) {
  const store = open(path);
  const note = store.chatNotes("irc").get("channel");
  store.close();
  return note;
}

function runSql(path: string, sql: string) {
  const connection = new Libsql(path);
  connection.exec(`${sql}; PRAGMA wal_checkpoint(TRUNCATE)`);
  connection.close();
  return path;
}

/** A copy, so that nothing which SQLite keeps beside the original or in memory can make up for the change. */
function altered(change: (bytes: Buffer) => Buffer | string) {
  const path = scratch();
  writeFileSync(path, change(readFileSync(used())));
  return path;
}

test.each<[string, () => string, RegExp]>([
  ["a text file", () => altered(() => "servers: {}\n".repeat(50)), DAMAGED],
  ["a file that was cut short", () => altered((bytes) => bytes.subarray(0, 2.5 * PAGE_BYTES)), DAMAGED],
  ["a file with a ruined page", () => altered((bytes) => bytes.fill(0xff, PAGE_BYTES, 2 * PAGE_BYTES)), DAMAGED],
  ["a record that is no longer JSON", () => runSql(used(), "UPDATE chat_notes SET record = '{\"key\":'"), DAMAGED],
  ["a database that lacks a table", () => runSql(used(), "DROP TABLE audit"), DAMAGED],
  ["a newer format", () => runSql(used(), "PRAGMA user_version = 999"), /newer buildcrier \(format 999;.* Upgrade/],
  ["another program's database", () => runSql(scratch(), "CREATE TABLE builds (id)"), /another program's database/],
])("%s is refused, each time, and left as it was", (_, make, reason) => {
  const path = make();
  const before = readFileSync(path);
  expect(() => open(path)).toThrow(StoreError);
  expect(() => open(path)).toThrow(reason);
  expect(() => open(path)).toThrow(`${path}: `);
  expect(readFileSync(path).equals(before)).toBe(true);
});

test("a database in use is refused under any of its names, until it is closed", () => {
  const path = used();
  const alias = join(dirname(path), "alias.sqlite");
  symlinkSync(path, alias);
  const first = open(path);
  for (const name of [path, alias]) expect(() => open(name)).toThrow(/is in use by another buildcrier\. Stop that/);
  first.close();
  expect(noteIn(alias)).toBe("#kept");
});

test("a missing folder, and a folder in place of the file, are refused with the fix", () => {
  const path = scratch();
  expect(() => open(join(path, "bot.sqlite"))).toThrow(/its folder does not exist\. Create it/);
  mkdirSync(path);
  expect(() => open(path)).toThrow(/is not a file\. Set `database`/);
});

test("a new database is its owner's alone, under any file name", () => {
  const path = used(scratch("état 100% #1?.db"));
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect(noteIn(path)).toBe("#kept");
});

test("after a clean stop, the one file is a whole backup", () => {
  expect(noteIn(altered((bytes) => bytes))).toBe("#kept");
});

test("any text comes back as it was stored", () => {
  const [path, text] = [scratch(), "nul \0, half \ud800, quote ', 🐧"];
  const store = open(path);
  for (const key of ["channel", "channel\0more"]) store.chatNotes("irc").set(key, key + text);
  store.close();
  expect(noteIn(path)).toBe(`channel${text}`);
});

test("a damaged lock file is not blamed on the database", () => {
  const path = used();
  writeFileSync(`${path}.lock`, "junk".repeat(100));
  expect(() => open(path)).toThrow(/cannot be locked\. Delete .*bot\.sqlite\.lock\.$/);
  rmSync(`${path}.lock`);
  expect(noteIn(path)).toBe("#kept");
});
