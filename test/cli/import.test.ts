import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, runCommand } from "../support/run-command.ts";

test("import reads files as Windows saves them, runs nothing, and prints a config that passes check", async () => {
  const folder = folderWith({
    "master.cfg": "\ufeffopen('ran', 'w')\r\nc['buildbotURL'] = 'https://ci.example.org/'\r\n",
    "status.py": Buffer.from(
      "\ufeffreporters.IRC(host(), 'crier', ['#dev'],\r\n  password=util.Secret('irc'))",
      "utf16le",
    ),
  });
  const { code, stdout, stderr } = await runCommand(folder, ["import", "master.cfg", "status.py"]);
  expect(stderr).toMatch(/^status\.py:1: host cannot be worked out.*not ready to use.*Set IRC in the environment/s);
  expect([code, readdirSync(folder)]).toEqual([0, ["master.cfg", "status.py"]]);

  writeFileSync(join(folder, "new.yaml"), stdout);
  const checked = await runCommand(folder, ["check", "--config", "new.yaml"], { IRC: "pw" });
  expect(checked.stdout.split("\n")).toEqual([
    "new.yaml is valid: 1 server, 1 IRC network, 1 channel.",
    "It is not ready to use. Still to be filled in or checked:",
    "new.yaml:8: status.py:1: host cannot be worked out in full without running the file. Fill it in.",
    "new.yaml:9: host is a placeholder. Fill it in.",
    "",
  ]);

  const filledIn = stdout.replace("fill-this-in.invalid", "irc.example.org").replace(/^ *# CHECK THIS.*\n/m, "");
  writeFileSync(join(folder, "new.yaml"), filledIn);
  const again = await runCommand(folder, ["check", "--config", "new.yaml"], { IRC: "pw" });
  expect(again.stdout).toBe("new.yaml is valid: 1 server, 1 IRC network, 1 channel.\n");
});

test.each([
  ["missing.cfg", /^missing\.cfg: The file does not exist/],
  ["other.py", /^other\.py: has no reporters\.IRC\(\.\.\.\) and no buildbotURL/],
])("import %s exits 2 and prints no config", async (file, cause) => {
  const result = await runCommand(folderWith({ "other.py": "x = 1" }), ["import", file]);
  expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(cause) });
});
