import { convert, section } from "../../config/structure.ts";
import type { ServerKind } from "../build-server.ts";
import { followingOf } from "../following.ts";
import { connectBuildbot } from "./buildbot.ts";
import { checkBuildbot } from "./check.ts";
import type { BuildbotOptions } from "./options.ts";
import { buildbotConflicts, buildbotKeys, buildbotOptions } from "./settings.ts";

export const buildbot: ServerKind<BuildbotOptions> = {
  type: "buildbot",
  schema: (context, shared) =>
    convert(section({ ...buildbotKeys(context), ...shared }, buildbotConflicts), (values, refuse) => ({
      options: buildbotOptions(values, context, refuse),
      following: followingOf(values),
    })),
  connect: connectBuildbot,
  check: checkBuildbot,
};
