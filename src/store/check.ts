import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { Check } from "../model/checkup.ts";

/** Whether this user could keep a database there. It does not open the file, which a running bot has locked. */
export function checkDatabase(path: string): Check {
  const subject = "file";
  const fault = (finding: string, fix: string): Check => ({ subject, state: "fault", finding, fix });
  const folder = dirname(path);
  const exists = existsSync(path);
  if (!existsSync(folder)) return fault(`The folder ${folder} does not exist.`, "Create it, or change `database`.");
  if (exists && !statSync(path).isFile()) return fault(`${path} is not a file.`, "Set `database` to the path of one.");
  const closed = [folder, ...(exists ? [path] : [])].find((one) => !isWritable(one));
  if (closed) return fault(`This user may not write to ${closed}.`, "Run doctor as the bot's user, or give access.");
  return { subject, state: "ok", finding: `${path} ${exists ? "can be written" : "will be created"}.` };
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
