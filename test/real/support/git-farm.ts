import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { dirname, join } from "node:path";
import got from "got";
import { freePort } from "../../support/free-port.ts";
import type { HookCall } from "./hook-payloads.ts";
import type { BuildbotVersion } from "./install.ts";
import { createMasterClient } from "./master-client.ts";
import { createMasterProcess } from "./master-process.ts";

/** master/git_config.py makes a builder of each. */
export interface GitBuilder {
  name: string;
  /** Default one, with the builder's name. It checks out each, and builds in the first. */
  repositories?: string[];
  /** Each build is of one of its repositories. */
  servesSeparately?: boolean;
  hasCodebases?: boolean;
  hasProjectsByFolder?: boolean;
  /** Arguments of `steps.Git`, and the branch that it takes if none is asked for. */
  git?: Record<string, unknown>;
  branch?: string;
  /** With arguments of `ShellCommand`. Default a compile step that halts, and a test step. */
  steps?: ({ name: string } & Record<string, unknown>)[];
  /** Default "commits", of any branch that fits `branchPattern`. Every builder can be forced. */
  scheduler?: "commits" | "nightly" | "trigger" | "none";
  branchPattern?: string;
  triggers?: string[];
  waits?: boolean;
  project?: string;
  virtualName?: string;
  worker?: "cloud";
}

/** By path. Null deletes a file. */
export type Files = Record<string, string | null>;

export interface GitCommit {
  by: string;
  committer?: string;
  files?: Files;
  /** Default "main". A new one starts there. */
  branch?: string;
  /** It is built together with the next. */
  isBatched?: boolean;
}

const USUAL_STEPS = [{ name: "compile", haltOnFailure: true }, { name: "test" }];

export const failing = (step: string, output = ""): Files => ({ [`${step}.out`]: output, [`${step}.fails`]: "" });
export const passing = (step: string, output = ""): Files => ({ [`${step}.out`]: output, [`${step}.fails`]: null });

/** A real master that polls real repositories and checks them out, with one stand-in: GitHub's list of pull requests. */
export async function startGitFarm(version: BuildbotVersion, given: GitBuilder[]) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}/`;
  const master = createMasterProcess(version);
  const { get, control } = createMasterClient(url);
  const at = (...path: string[]) => join(master.directory, ...path);
  const hook = ({ dialect, ...request }: HookCall) => got.post(`${url}change_hook/${dialect}`, request);
  const now = (action: string, name = "") => hook({ dialect: "clock", json: { action, name } });
  const github = await startPullRequestList();

  const builders = given.map((builder) => ({ repositories: [builder.name], steps: USUAL_STEPS, ...builder }));
  cpSync(new URL("master/git.cfg", import.meta.url), at("master.cfg"));
  master.configure({ port, builders, ...(version !== "3.7" && { githubApi: github.url }) });
  master.start();
  await master.until("it was ready", () => master.log().includes("BuildMaster is running"));
  await now("hasten");

  const idOf = async (name: string): Promise<number | undefined> =>
    (await get("builders")).builders.find((builder: { name: string }) => builder.name === name)?.builderid;
  let commits = 0;

  function write(folder: string, files: Files) {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      if (content === null) rmSync(join(folder, path), { force: true });
      else writeFileSync(join(folder, path), content);
    }
  }

  /** The master does not hear of it until it polls. */
  function commit(repository: string, { by, committer = by, files = {}, branch = "main", isBatched }: GitCommit) {
    const identity = (role: string, name: string) => ({
      [`GIT_${role}_NAME`]: name,
      [`GIT_${role}_EMAIL`]: `${name.toLowerCase()}@example.org`,
    });
    const env = { PATH: process.env.PATH, ...identity("AUTHOR", by), ...identity("COMMITTER", committer) };
    const git = (...words: string[]) =>
      execFileSync("git", words, { cwd: at("git", repository), env, encoding: "utf8", stdio: "pipe" }).trim();
    if (branch !== "main") git("checkout", ...(git("branch", "--list", branch) ? [branch] : ["-b", branch]));
    write(at("git", repository), { ...files, count: String(++commits) });
    git("add", "--all");
    git("commit", "--message", `A change by ${by}${isBatched ? " [batch]" : ""}`);
    const revision = git("rev-parse", "HEAD");
    if (branch !== "main") git("checkout", "main");
    return revision;
  }

  function serve(repository: string, isUp: boolean) {
    mkdirSync(at("served"), { recursive: true });
    if (isUp) symlinkSync(at("git", repository), at("served", repository));
    else rmSync(at("served", repository));
  }

  return {
    url,
    get,
    hook,
    commit,
    serve,
    pathOf: (repository: string) => at("git", repository),
    workdirOf: (builder: string) => at("workers", "w1", builder, builder),
    poll: (repository: string) => now("poll", repository),
    nightly: (builder: string) => now("nightly", `nightly-${builder}`),

    /** A poller's first poll reports nothing, so the master never hears of the first commit. */
    async create(repository: string, files?: Files) {
      mkdirSync(at("git", repository), { recursive: true });
      execFileSync("git", ["init", "--quiet", "--initial-branch", "main", at("git", repository)]);
      const revision = commit(repository, { by: "Ada", files });
      serve(repository, true);
      await now("poll", repository);
      return revision;
    },

    async openPullRequest(pull: PullRequest) {
      github.open(pull);
      await now("poll", "github");
    },

    /** Files in a builder's own folder stand for the state of its machine, and outweigh those of the checkout. */
    setMachine: (builder: string, files: Files) => write(at("machines", builder), files),
    untilWaiting: (builder: string, step: string) =>
      master.until(`${builder} waited`, () => existsSync(at("machines", builder, `${step}.is-waiting`))),

    force: async (builder: string, fields: Record<string, string> = {}) =>
      control(`forceschedulers/force-${builder}`, "force", { builderid: String(await idOf(builder)), ...fields }),
    rebuild: async (builder: string, number: number) =>
      control(`builders/${await idOf(builder)}/builds/${number}`, "rebuild"),

    /** Waits until a build has finished, and gives the highest id of any. */
    async finished(builder: string, number: number): Promise<number> {
      await master.until(`the end of ${builder} #${number}`, async () => {
        const id = await idOf(builder);
        return id && (await get(`builders/${id}/builds?number=${number}`)).builds[0]?.complete;
      });
      return (await get("builds?order=-buildid&limit=1")).builds[0].buildid;
    },

    async close() {
      await master.stop("SIGKILL");
      master.remove();
      github.close();
    },
  };
}

interface PullRequest {
  number: number;
  revision: string;
  /** The fork, and its branch. */
  repository: string;
  branch: string;
}

async function startPullRequestList() {
  const pulls: object[] = [];
  const person = { name: "Eve", email: "eve@example.org" };
  const server = createServer(({ url = "" }, response) => {
    const answers = {
      pulls,
      commits: [{ commit: { author: person, committer: person } }],
      files: [{ filename: "count" }],
    };
    const answer = Object.entries(answers).find(([ending]) => url.endsWith(ending))?.[1] ?? pulls.at(-1);
    response.setHeader("content-type", "application/json").end(JSON.stringify(answer));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    open({ number, revision, repository, branch }: PullRequest) {
      pulls.push({
        number,
        title: "Please take it",
        body: "",
        commits: 1,
        html_url: `https://git.example.org/acme/app/pull/${number}`,
        updated_at: "2026-01-01T00:00:00Z",
        base: { ref: "main", repo: { full_name: "acme/app" } },
        head: { ref: branch, sha: revision, repo: { svn_url: repository, clone_url: repository } },
      });
    },
    close: () => void server.close(),
  };
}
