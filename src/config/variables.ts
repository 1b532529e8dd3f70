import type { Environment } from "./context.ts";

const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)\})?/g;

/** Fills in each `${NAME}`, once: what a variable holds is never read as YAML or searched for more. */
export function expandVariables(typed: string, env: Environment): { text: string; problems: string[] } {
  const problems: string[] = [];
  const text = typed.replaceAll(REFERENCE, (match, name: string | undefined) => {
    if (match === "$${") return "${";
    if (name === undefined) {
      problems.push(`has a \${ that starts no variable. Write \${NAME}, or $\${ for the characters themselves.`);
      return match;
    }
    const value = Object.hasOwn(env, name) ? env[name] : undefined;
    if (value) return value;
    const state = value === undefined ? "not set" : "empty";
    problems.push(`needs the environment variable ${name}, which is ${state}. Set it where the bot runs.`);
    return match;
  });
  return { text, problems };
}
