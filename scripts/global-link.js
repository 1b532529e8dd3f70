// To install from a git URL, npm runs a second `npm install` in a temporary clone. That one inherits -g, so it replaces
// the folder that the first is about to fill with a link to the clone, which is then deleted.
//
// Whatever the first had already put there would be lost too. That is why package.json bundles one small dependency:
// npm unpacks a package that has a bundle before it starts on any of its dependencies.
import { existsSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";

/** Puts the empty folder back. The link that `npm link` or `npm install -g .` makes is meant, and stays. */
export function undoGlobalLink() {
  const { _PACOTE_NO_PREPARE_: gitUrl, npm_config_global_prefix: prefix } = process.env;
  if (gitUrl === undefined || prefix === undefined) return;
  const folder = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", "buildcrier");
  if (!existsSync(folder) || realpathSync(folder) !== realpathSync(".")) return;
  unlinkSync(folder);
  mkdirSync(folder);
}
