// What a released version stored must open, whole, in every later one. The file of a format is added to formats/ before another follows it.
import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import Libsql from "libsql";
import { expect, onTestFinished, test } from "vitest";
import { MIGRATIONS } from "../../src/store/migrations.ts";
import { openDatabase } from "../../src/store/open.ts";
import { Sqlite } from "../../src/store/sqlite.ts";
import { runBuiltBot } from "../support/built-bot.ts";
import { freePort } from "../support/free-port.ts";
import { peek } from "../support/peek.ts";
import { folderWith } from "../support/run-command.ts";
import { startScene } from "../support/scene.ts";
import { plain } from "../support/triage-scene.ts";

const FOLDER = new URL("formats/", import.meta.url);
const FORMATS = MIGRATIONS.slice(0, -1).map((_, index) => `${index + 1}.sql`);

test("every earlier format has a frozen database", () => {
  expect(readdirSync(FOLDER).sort()).toEqual(FORMATS.toSorted());
});

test("a new database has the very tables and indexes that the migrations lead to", () => {
  const layoutOf = (sqlite: Sqlite) => [
    ...sqlite.column(`SELECT json_array(t.name, t.wr, c.cid, c.name, c.type, c."notnull", c.dflt_value, c.pk)
      FROM pragma_table_list t, pragma_table_info(t.name) c WHERE t.schema = 'main' ORDER BY t.name, c.cid`),
    ...sqlite.column("SELECT sql FROM sqlite_schema WHERE type = 'index' AND sql NOT NULL ORDER BY name"),
  ];
  const migrated = new Sqlite(":memory:");
  for (const migrate of MIGRATIONS) migrate(migrated);
  expect(layoutOf(migrated).length).toBeGreaterThan(100);
  expect(layoutOf(openDatabase(":memory:").sqlite)).toEqual(layoutOf(migrated));
});

test.each(FORMATS)("the database in %s opens whole", async (file) => {
  const { farm, chat, clock, settings, ask, restart } = await startScene({
    config: { people: { ada: { emails: ["ada@example.org"], irc: "ada" } } },
    channels: { "#slow": {} },
  });
  await restart(async () => {
    await farm.stop();
    for (const suffix of ["", "-wal", "-shm"]) rmSync(settings.database + suffix, { force: true });
    const database = new Libsql(settings.database);
    database.exec(readFileSync(new URL(file, FOLDER), "utf8"));
    const [leftAt] = database.prepare("SELECT max(at) FROM rulings").pluck().all();
    clock.skip((Number(leftAt) - clock.now()) / 1000 + 60);
    database.close();
  });
  const answer = async (text: string, from = "alice") =>
    (await ask(text, { from })).filter((line) => !line.startsWith("Note: master main")).map(plain);

  await expect
    .poll(() => chat.told("#slow").map(plain))
    .toEqual(["linux #4 broke: test failed, 1 new (gdb.t/t.exp: a) · main aaaaaaa"]);
  expect(await answer("notify list")).toEqual([
    "Events told here: problem, recovery, regression, breakage.",
    "Events told here for win*: warnings.",
  ]);
  expect(await answer("mutes")).toEqual(["Muted mac for 3 days, by alice: on leave"]);
  expect(await answer("notify me", "ada")).toEqual(["I tell you of your breaks in private, ada."]);
  expect(await answer("broken")).toEqual([expect.stringMatching(/^linux ✓✗✓✗ broken since #4/)]);
  expect(await answer("status windows")).toEqual([expect.stringMatching(/^windows is building #1/)]);
  expect(await answer("list workers")).toEqual(["Workers (2): w1, w2 [missing]"]);
  expect(await answer("why linux")).toContainEqual(expect.stringMatching(/^Suspects: aaaaaaa by Ada: /));
  expect(await answer("test exp: a")).toEqual([expect.stringContaining("fails on linux since #4")]);
  expect(await answer("commit bbbbbbb")).toContain("Completed successfully: linux #3");
  expect(await answer("explain linux #3")).toEqual([expect.stringContaining("was told here")]);
  expect(await answer("flaky")).toEqual([
    "gdb.t/t.exp: d on mac was marked by alice",
    expect.stringContaining("gdb.t/t.exp: c on linux both passed and failed at 1111111"),
  ]);

  const database = peek(settings.database);
  const kept = ["audit", "watches", "deliveries WHERE is_of_break", "lane_states", "breaks"].map((table) =>
    database.value(`SELECT count(*) FROM ${table}`),
  );
  database.close();
  expect(kept).toEqual([1, 1, 1, 1, 1]);
});

test("a kill in the middle of a migration leaves the old format whole, and the next start migrates it", async () => {
  const folder = folderWith();
  const file = join(folder, "bot.sqlite");
  const change = (sql: string) => {
    const database = new Libsql(file);
    database.exec(`${sql}; PRAGMA wal_checkpoint(TRUNCATE)`);
    database.close();
  };
  const contentOf = (path: string) => {
    const database = peek(path);
    const tables = database.rows("SELECT name FROM sqlite_schema WHERE type = 'table'");
    const rows = tables.map(({ name }) => [name, database.rows(`SELECT * FROM ${name}`)]);
    const format = database.value("PRAGMA user_version");
    database.close();
    return { format, rows };
  };
  change(readFileSync(new URL("1.sql", FOLDER), "utf8"));
  const before = contentOf(file);
  // The migration changes this table late. The trigger then writes more than SQLite keeps in memory, and never ends.
  change(`CREATE TRIGGER stall AFTER UPDATE ON destinations BEGIN
    INSERT INTO chat_notes VALUES ('', '', zeroblob(20000000));
    SELECT count(*) FROM (WITH RECURSIVE endless AS (SELECT 1 UNION ALL SELECT 1 FROM endless) SELECT * FROM endless);
  END`);

  const bot = runBuiltBot({ database: file, servers: { main: { url: `http://127.0.0.1:${await freePort()}/` } } });
  onTestFinished(bot.close);
  const unfinishedBytes = () => statSync(`${file}-wal`, { throwIfNoEntry: false })?.size ?? 0;
  await bot.process().until("it was migrating", () => unfinishedBytes() > 10_000_000);
  await bot.process().stop("SIGKILL");
  expect(contentOf(file)).toEqual(before);

  change("DROP TRIGGER stall");
  await bot.restart();
  await bot.process().until("it started", () => bot.process().output().includes("has started"));
  await bot.process().stop();
  expect(contentOf(file).format).toBe(MIGRATIONS.length);
  expect(contentOf(`${file}.format-1`)).toEqual(before);
});
