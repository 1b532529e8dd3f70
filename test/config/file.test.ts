import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { loadSettings } from "../../src/settings.ts";
import { commandNames, faults, faultsOf, folderWith, load, network, withNetwork } from "./support.ts";

const example = readFileSync(new URL("../../config/buildcrier.example.yaml", import.meta.url), "utf8");
const meaningOf = (config: string | Buffer) => ({ ...load(config), database: undefined });
const utf16 = (text: string) => Buffer.from(text, "utf16le");

describe("the example", () => {
  test("loads with no variables or files, and names authors", () => {
    const channels = load(example).irc.libera?.channels;
    expect(channels).toMatchObject([
      { channel: "#dev", audience: { showBlameList: true, notifyEvents: ["incident", "worker"] } },
      { channel: "#release", audience: { showBlameList: true, notifyEvents: ["finished"] } },
    ]);
  });

  test("loads with every optional key turned on", () => {
    const settings = load(example.replaceAll(/^( *)# (?=[a-z]\w+: )/gm, "$1"), {
      env: { BUILDBOT_PASSWORD: "one", IRC_PASSWORD: "two" },
      files: { "extension.secret": "0123456789abcdef\n", "release.key": "three\n" },
    });
    expect(settings.servers.main?.options.login?.password.reveal()).toBe("one");
    expect(settings.irc.libera?.useSASL).toBe("plain");
    expect(settings.irc.libera?.channels[1]?.password?.reveal()).toBe("three");
  });

  test.each<[string, string | Buffer]>([
    ["a byte-order mark", `\uFEFF${example}`],
    ["UTF-16 LE", utf16(`\uFEFF${example}`)],
    ["UTF-16 BE", utf16(`\uFEFF${example}`).swap16()],
    ["UTF-16 LE and no mark", utf16(example)],
    ["UTF-16 BE and no mark", utf16(example).swap16()],
    ["CR LF", example.replaceAll("\n", "\r\n")],
    ["CR", example.replaceAll("\n", "\r")],
    ["a Latin-1 comment", Buffer.from(`# Zoë's\n${example}`, "latin1")],
    ["a document marker", `---\n${example}...\n`],
    ["spaces after each line", example.replaceAll("\n", "  \n")],
    ["no-break spaces", example.replaceAll(/^ +|(?<=:) /gm, (spaces) => "\u00A0".repeat(spaces.length))],
    ["JSON", JSON.stringify(parse(example))],
    ["JSON indented with tabs", JSON.stringify(parse(example), null, "\t")],
    ["snake_case", example.replaceAll(/([a-z])([A-Z]+)(?=\w*:)/g, (_, a, b) => `${a}_${b.toLowerCase()}`)],
    ["Python's True", example.replaceAll("true", "True")],
  ])("means the same with %s", (_, config) => {
    expect(meaningOf(config)).toEqual(meaningOf(example));
  });

  test("pasted with its Markdown fence is told so", () => {
    expect(faults(`\`\`\`yaml\n${example}\`\`\`\n`)[0]).toBe(
      "bot.yaml:1: This line is a Markdown code fence. Remove it.",
    );
  });
});

describe("a config file that cannot be read", () => {
  test.each<[string, string | Buffer]>([
    ["is empty", " \n"],
    ["is not text", Buffer.from("SQLite format 3\0\x10\0")],
    ["is larger than 1 MB", "#".repeat(1024 * 1024 + 1)],
  ])("%s", (cause, content) => {
    expect(faults(content)).toEqual([expect.stringContaining(`bot.yaml: The config file ${cause}. `)]);
  });

  test.each([
    ["does not exist", "absent.yaml"],
    ["is a directory", "."],
    ["cannot be read (ELOOP)", "loop.yaml"],
  ])("%s", (cause, name) => {
    const folder = folderWith({});
    symlinkSync("loop.yaml", join(folder, "loop.yaml"));
    const lines = faultsOf(() => loadSettings(join(folder, name), { env: {}, commandNames }));
    expect(lines).toEqual([expect.stringContaining(`The config file ${cause}. `)]);
  });
});

test("a Latin-1 value is refused, since its code page cannot be known", () => {
  expect(faults(Buffer.from(withNetwork("tags: [café]"), "latin1"))).toEqual([
    "bot.yaml:3: irc.net.tags[0] has a character that is not UTF-8. Save the file as UTF-8.",
  ]);
});

describe("a secret in a file", () => {
  const passwordIn = (content: string | Buffer) => ({ files: { secret: content } });

  test.each<[string | Buffer, string]>([
    ["pw\n", "pw"],
    ["\uFEFFpw\r\n\r\n", "pw"],
    [utf16("\uFEFFpw\r\n"), "pw"],
    [` p\${w} \n`, ` p\${w} `],
  ])("loses only its mark and its last line breaks (%#)", (content, password) => {
    expect(network("password: {file: secret}", passwordIn(content)).password?.reveal()).toBe(password);
  });

  test("may be in the home directory", () => {
    const env = { HOME: folderWith({ secret: "pw" }) };
    expect(network("password: {file: ~/secret}", { env }).password?.reveal()).toBe("pw");
  });

  test.each<[string, string | Buffer]>([
    ["is empty", "\n"],
    ["is not text", Buffer.from([1, 2, 3])],
    ["is not UTF-8", Buffer.from("pé", "latin1")],
  ])("is refused if it %s", (cause, content) => {
    const lines = faults(withNetwork("password: {file: secret}"), passwordIn(content));
    expect(lines).toEqual([expect.stringContaining(`names a file that ${cause}.`)]);
  });
});
