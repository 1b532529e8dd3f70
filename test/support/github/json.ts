// The stand-in's records as GitHub's API gives them, with every field that its OpenAPI description requires.
import { type Commit, type Job, type Run, statusOf, type Workflow } from "./world.ts";

export const REPOSITORY = "acme/app";
export const SITE = "https://github.example.org";
export const WEB_URL = `${SITE}/${REPOSITORY}`;

export const date = (time: number) => new Date(time).toISOString().replace(/\.\d+Z/, "Z");
const filled = (names: string, value: unknown, suffix = "") =>
  Object.fromEntries(names.split(" ").map((name) => [name + suffix, value]));
export const urls = (names: string) => ({ url: SITE, ...filled(names, SITE, "_url") });
const EPOCH = date(0);

export const user = (login: string) => ({
  ...urls("avatar events followers following gists html organizations received_events repos starred subscriptions"),
  ...{ login, id: 1, node_id: "U", gravatar_id: "", site_admin: false, type: "User" },
});

const REPOSITORY_URLS = urls(
  "archive assignees blobs branches collaborators comments commits compare contents contributors deployments downloads " +
    "events forks git_commits git_refs git_tags hooks issue_comment issue_events issues keys labels languages merges " +
    "milestones notifications pulls releases stargazers statuses subscribers subscription tags teams trees",
);

const shortRepository = (owner: string) => ({
  ...REPOSITORY_URLS,
  ...{ id: 1, node_id: "R", name: "app", full_name: `${owner}/app`, owner: user(owner), private: false },
  ...{ html_url: `${SITE}/${owner}/app`, description: null, fork: owner !== "acme" },
});

export const repository = () => ({
  ...shortRepository("acme"),
  ...urls("clone git ssh svn"),
  ...filled("has_issues has_projects has_wiki has_pages has_discussions archived disabled", false),
  ...filled("homepage language mirror_url license", null),
  ...filled("forks forks_count open_issues open_issues_count size stargazers_count watchers watchers_count", 0),
  ...filled("network_count subscribers_count", 0),
  ...filled("pushed_at created_at updated_at", EPOCH),
  default_branch: "main",
});

export const installation = (permissions: object) => ({
  ...filled("access_tokens_url html_url repositories_url", SITE),
  ...filled("id app_id target_id", 5),
  ...filled("single_file_name suspended_by suspended_at", null),
  ...filled("created_at updated_at", EPOCH),
  ...{ app_slug: "crier", target_type: "Organization", repository_selection: "selected", events: [] },
  ...{ account: { ...user("acme"), name: "Acme", slug: "acme", created_at: EPOCH, updated_at: EPOCH }, permissions },
});

const pathOf = ({ name }: Workflow) => `.github/workflows/${name.toLowerCase()}.yml`;

export const workflow = (one: Workflow) => ({
  ...urls("html badge"),
  ...filled("created_at updated_at", EPOCH),
  ...{ id: one.id, node_id: "W", name: one.name, path: pathOf(one), state: one.state },
});

export function run(one: Run, number = one.attempts.length) {
  const attempt = one.attempts[number - 1];
  const side = (ref: string) => ({ ref, sha: one.commit.sha, repo: { id: 1, url: SITE, name: "app" } });
  const pull = { id: 1, number: 7, url: SITE, head: side(one.branch), base: side("main") };
  return {
    ...urls("jobs logs check_suite cancel rerun artifacts workflow"),
    ...{ id: one.id, node_id: "WR", name: one.workflow.name, display_title: "Work", path: pathOf(one.workflow) },
    ...{ workflow_id: one.workflow.id, run_number: one.number, run_attempt: number, event: one.event },
    ...{ status: statusOf(attempt), conclusion: attempt.conclusion, head_branch: one.branch, head_sha: one.commit.sha },
    ...{ created_at: date(one.createdAt), updated_at: date(one.updatedAt), run_started_at: date(attempt.startedAt) },
    html_url: `${WEB_URL}/actions/runs/${one.id}`,
    actor: user(one.commit.author),
    head_commit: null,
    repository: shortRepository("acme"),
    head_repository: shortRepository(one.fork ?? "acme"),
    pull_requests: one.event === "pull_request" && !one.fork ? [pull] : [],
  };
}

export function job(one: Job, of: Run, attempt: number) {
  const times = { started_at: date(one.startedAt), completed_at: one.endedAt === undefined ? null : date(one.endedAt) };
  return {
    ...urls("run check_run"),
    ...filled("runner_id runner_name runner_group_id runner_group_name", null),
    ...{ id: one.id, node_id: "J", run_id: of.id, run_attempt: attempt, name: one.name, labels: ["ubuntu-latest"] },
    ...{ head_sha: of.commit.sha, head_branch: of.branch, workflow_name: of.workflow.name },
    ...{
      status: one.status,
      conclusion: one.conclusion,
      created_at: date(of.attempts[attempt - 1].startedAt),
      ...times,
    },
    html_url: `${WEB_URL}/actions/runs/${of.id}/job/${one.id}`,
    // All of a job's steps run in its last second, which is the hardest case for telling their output apart.
    steps: one.steps.map(({ name, conclusion }, index) => ({
      ...{ name, conclusion, number: index + 1, status: conclusion ? "completed" : "in_progress" },
      ...{ started_at: times.completed_at, completed_at: conclusion && times.completed_at },
    })),
  };
}

export function log({ steps, endedAt = 0 }: Job) {
  const lines = steps.flatMap(({ name, conclusion, output = "" }) => [
    `##[group]Run ./${name}`,
    `\x1B[36;1m./${name} || echo "FAIL: App :: script.test (1 of 1)"\x1B[0m`,
    "shell: /usr/bin/bash -e {0}",
    "##[endgroup]",
    ...output.split("\n"),
    ...(conclusion === "failure" ? ["##[error]Process completed with exit code 1."] : []),
  ]);
  const cleanUp = [
    "Post job cleanup.",
    ...Array(20).fill("[command]/usr/bin/git config --local"),
    "Cleaning up orphan processes",
  ];
  const stamp = date(endedAt).replace("Z", ".1234567Z");
  return `\uFEFF${[...lines, ...cleanUp].map((line) => `${stamp} ${line}\n`).join("")}`;
}

export const artifact = ({ id, name, zip, at }: Run["artifacts"][number]) => ({
  ...urls("archive_download"),
  ...filled("created_at updated_at expires_at", date(at)),
  ...{ id, node_id: "A", name, size_in_bytes: zip.length, expired: false },
});

export function commit({ sha, author, email, message, at, parent }: Commit) {
  const signature = { name: author, email, date: date(at) };
  return {
    ...urls("html comments"),
    ...{ sha, node_id: "C", author: user(author), committer: user(author) },
    commit: {
      url: SITE,
      author: signature,
      committer: signature,
      message,
      comment_count: 0,
      tree: { sha, url: SITE },
    },
    parents: parent ? [{ sha: parent.sha, url: SITE }] : [],
  };
}
