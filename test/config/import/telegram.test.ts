import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { folderWith, runCommand } from "../../support/run-command.ts";

async function imported(call: string) {
  const folder = folderWith({
    "master.cfg": `c['buildbotURL'] = 'https://ci.example.org/'\nGROUP = -1001234567890\n${call}`,
  });
  const { stdout, stderr } = await runCommand(folder, ["import", "master.cfg"]);
  writeFileSync(join(folder, "buildcrier.yaml"), stdout);
  return {
    entry: parse(stdout).telegram.main,
    stderr,
    check: (await runCommand(folder, ["check"], { TG: "1:abc" })).stdout,
  };
}

test("a TelegramBot becomes an entry that passes check, without what only its webhook needed", async () => {
  const { entry, check } = await imported(`c['services'].append(reporters.TelegramBot(
    util.Secret('tg'), [GROUP, 42, '@dev_news'], authz={('force', 'stop'): (42, 43), '': True},
    bot_username='crier_bot', notify_events=['problem'], useWebhook=True, certificate=open('c.pem', 'rb'), pollTimeout=60))`);
  expect(entry).toEqual({
    token: ["$", "{TG}"].join(""),
    chats: [-1001234567890, 42, "@dev_news"],
    authz: { "force, stop": [42, 43], "": true },
    bot_username: "crier_bot",
    notify_events: ["problem"],
    pollTimeout: 60,
  });
  expect(check).toMatch(/^buildcrier.yaml is valid: .*1 Telegram bot.*\n$/);
});

test("a token that cannot be worked out is a placeholder that check points to", async () => {
  const { stderr, check } = await imported("TelegramBot(bot_token=read_token(), chat_ids=[GROUP])");
  expect(stderr).toContain("master.cfg:3: token cannot be worked out");
  expect(check).toContain("token is a placeholder");
});
