#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { ConfigError } from "../config/config-error.ts";
import { VERSION } from "../runtime/version.ts";
import { StoreError } from "../store/sqlite.ts";
import { BAD_USAGE_OR_INPUT } from "./exit-status.ts";

const USUAL_CONFIG = "buildcrier.yaml";

const program = new Command("buildcrier")
  .description(
    "A chat bot for build farms. It follows Buildbot and GitHub Actions, tells IRC and other chats what broke and why, " +
      "and takes commands such as force and stop.",
  )
  .version(VERSION)
  .showHelpAfterError("Try --help.")
  .exitOverride();

// Each subcommand loads only what it needs.
program
  .command("run")
  .description("run the bot, from a config file or from two addresses")
  .option("--config <file>", "the config file; SIGHUP reloads it")
  .option("--server <url>", "without a file: the address of a Buildbot master or a GitHub repository")
  .option("--irc <url>", "without a file: ircs://[nick@]host[:port]/channel")
  .option("--dry-run", "print what it would say, and where; connect to no chat and store nothing")

  // Left to itself, a SIGHUP that came while the bot's code is loading would end the process.
  .hook("preAction", () => void process.on("SIGHUP", () => undefined))
  .action(async (options) => (await import("./run.ts")).run(options));

program
  .command("chat")
  .description("talk to a master in this terminal; orders are real, and nothing is stored")
  .requiredOption("--server <url>", "the address of a Buildbot master or a GitHub repository")
  .action(async (options) => (await import("./chat.ts")).chat(options));

program
  .command("replay")
  .description("print what the bot would have said of a farm's past builds; post nothing and store nothing")
  .option("--server <url>", "the address of a Buildbot master or a GitHub repository")
  .option("--config <file>", "in its place: a config file, for its servers and destinations")
  .option("--since <duration>", "how far back to begin", "7d")
  .option("--json", "print JSON")
  .action(async (options) => (await import("./replay.ts")).replay(options));

program
  .command("demo")
  .description("talk to a simulated farm in this terminal")
  .action(async () => (await import("./demo.ts")).demo());

program
  .command("check")
  .description("validate a config file, without connecting to anything")
  .option("--config <file>", "the config file", USUAL_CONFIG)
  .action(async (options) => (await import("./check.ts")).check(options));

program
  .command("import")
  .description("print a config made from the IRC and Telegram reporters in a master.cfg, which is never run")
  .argument("<file...>", "master.cfg, and any other file that holds a reporter or buildbotURL")
  .action(async (files) => (await import("./import.ts")).importFrom(files));

program
  .command("doctor")
  .description("try every server and chat of a config, without posting; exit 1 on a fault")
  .option("--config <file>", "the config file of the bot, which may be running", USUAL_CONFIG)
  .action(async (options) => (await import("./doctor.ts")).doctor(options));

program
  .command("backup")
  .description("copy the database to a new file; safe while the bot runs")
  .argument("<file>", "the file to create")
  .option("--config <file>", "the config file", USUAL_CONFIG)
  .action(async (file, options) => (await import("./backup.ts")).backup(file, options));

program
  .command("compare")
  .description("compare two test logs; exit 1 if a test newly fails")
  .argument("<old>", "the earlier log")
  .argument("<new>", "the later log")
  .option("--json", "print JSON")
  .option("--ignore <file>", "tests to set aside, one name a line, as racy writes them")
  .action(async (old, next, options) => (await import("./compare.ts")).compare(old, next, options));

program
  .command("racy")
  .description("list the tests whose results differ between runs of the same code")
  .argument("<run...>", "two or more logs")
  .action(async (runs) => (await import("./racy.ts")).racy(runs));

program
  .command("advise")
  .description(
    "sort the failures in test logs into new, flaky, and already failing at their base; exit 1 if any is new",
  )
  .argument("<log...>", "the logs of one run")
  .option("--config <file>", "the config file of the bot, which may be running", USUAL_CONFIG)
  .requiredOption("--base <revision>", "the commit that the change is based on")
  .option("--builder <glob>", "compare only with these builders; may be repeated", (glob, all: string[] = []) => [
    ...all,
    glob,
  ])
  .option("--json", "print JSON")
  .action(async (logs, options) => (await import("./advise.ts")).advise(logs, options));

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError || error instanceof ConfigError || error instanceof StoreError)) throw error;
  if (!(error instanceof CommanderError)) console.error(error.message);
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : BAD_USAGE_OR_INPUT;
}
// An idle connection or a piped input would otherwise keep the process alive.
process.stderr.write("", () => process.stdout.write("", () => process.exit()));
