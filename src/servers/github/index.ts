import { convert, section } from "../../config/structure.ts";
import type { ServerKind } from "../build-server.ts";
import { followingOf } from "../following.ts";
import { checkGithub } from "./check.ts";
import { connectGithub } from "./github.ts";
import { type GithubOptions, githubConflicts, githubKeys, githubKeysFromUrl, githubOptions } from "./settings.ts";

export const github: ServerKind<GithubOptions> = {
  type: "github",
  schema: (context, shared) =>
    convert(section({ ...githubKeys(context), ...shared }, githubConflicts), (values, refuse) => ({
      options: githubOptions(values, context, refuse),
      following: followingOf(values),
    })),
  keysFromUrl: githubKeysFromUrl,
  connect: connectGithub,
  check: checkGithub,
};
