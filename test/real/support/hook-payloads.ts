// The least that each of Buildbot's change hooks needs to be sent.

export interface HookCall {
  readonly dialect: string;
  readonly headers?: Record<string, string>;
  readonly json?: object;
  readonly form?: Record<string, string>;
}

export interface PushedCommit {
  readonly revision: string;
  readonly comments: string;
}

/** Ada is the author of it all, and is "ada" to the forges. */
export const FORGE = "https://git.example.org/team/app";
const ADA = { name: "Ada", email: "ada@example.org" };
const TIME = "2026-03-01T12:00:00+00:00";

function described({ revision, comments }: PushedCommit) {
  const url = `${FORGE}/commit/${revision}`;
  return { id: revision, message: comments, timestamp: TIME, url, author: ADA, committer: ADA };
}

/** The fields are those of a change, such as `revision`, `branch`, `author`, `comments`, `category` and `revlink`. */
export function baseChange(form: Record<string, string>): HookCall {
  return { dialect: "base", form };
}

const GITHUB_REPOSITORY = { name: "app", full_name: "team/app", html_url: FORGE };

/** The ref is such as `refs/heads/main` or `refs/tags/v1.0`. */
export function githubPush(ref: string, pushed: readonly PushedCommit[]): HookCall {
  const commits = pushed.map(described);
  const isTag = ref.startsWith("refs/tags/");
  const push = { ref, created: isTag, commits: isTag ? [] : commits, head_commit: commits.at(-1) };
  return { dialect: "github", headers: { "x-github-event": "push" }, json: { ...push, repository: GITHUB_REPOSITORY } };
}

export function githubPullRequest(number: number, { revision, comments }: PushedCommit): HookCall {
  const pull_request = {
    title: comments,
    body: "Please take it.",
    commits: 2,
    created_at: TIME,
    head: { sha: revision },
    base: { ref: "main", repo: GITHUB_REPOSITORY },
    _links: { html: { href: `${FORGE}/pull/${number}` } },
  };
  const json = { action: "opened", number, pull_request, repository: GITHUB_REPOSITORY, sender: { login: "ada" } };
  return { dialect: "github", headers: { "x-github-event": "pull_request" }, json };
}

export function gitlabPush(ref: string, pushed: readonly PushedCommit[]): HookCall {
  const object_kind = ref.startsWith("refs/tags/") ? "tag_push" : "push";
  const repository = { name: "app", url: FORGE };
  return {
    dialect: "gitlab",
    json: { object_kind, ref, user_name: "Ada", repository, commits: pushed.map(described) },
  };
}

export function gitlabMergeRequest(number: number, commit: PushedCommit): HookCall {
  const project = { name: "app", git_http_url: FORGE, git_ssh_url: "git@git.example.org:team/app.git" };
  const object_attributes = {
    iid: number,
    title: commit.comments,
    description: "Please take it.",
    url: `${FORGE}/merge_requests/${number}`,
    state: "opened",
    action: "open",
    last_commit: described(commit),
    ...{ source: project, source_branch: "topic", source_project_id: 1 },
    ...{ target: project, target_branch: "main", target_project_id: 1 },
  };
  return { dialect: "gitlab", json: { object_kind: "merge_request", object_attributes } };
}

/** Bitbucket's old POST service, which tells only of commits. */
export function bitbucketPush(branch: string, pushed: readonly PushedCommit[]): HookCall {
  const commits = pushed.map(({ revision, comments }) => ({
    node: revision.slice(0, 12),
    raw_node: revision,
    raw_author: `${ADA.name} <${ADA.email}>`,
    message: comments,
    utctimestamp: TIME,
    branch,
    files: [],
  }));
  const repository = { absolute_url: "/team/app/", scm: "git" };
  const payload = JSON.stringify({ canon_url: new URL(FORGE).origin, repository, commits });
  return { dialect: "bitbucket", form: { payload } };
}

function bitbucketCloud(event: string, rest: object): HookCall {
  const repository = { scm: "git", project: { name: "app" }, links: { self: { href: FORGE }, html: { href: FORGE } } };
  const actor = { display_name: "Ada", nickname: "ada" };
  return { dialect: "bitbucketcloud", headers: { "x-event-key": event }, json: { repository, actor, ...rest } };
}

export function bitbucketCloudTag(name: string, { revision }: PushedCommit): HookCall {
  return bitbucketCloud("repo:push", {
    push: { changes: [{ new: { type: "tag", name, target: { hash: revision } } }] },
  });
}

export function bitbucketCloudPullRequest(id: number, { revision }: PushedCommit): HookCall {
  const pullrequest = { id, link: `${FORGE}/pull-requests/${id}`, fromRef: { commit: { hash: revision } } };
  return bitbucketCloud("pullrequest:created", { pullrequest });
}

export function gitoriousPush(ref: string, pushed: readonly PushedCommit[]): HookCall {
  const repository = { name: "app", url: FORGE, owner: { name: "team" } };
  const push = { ref, after: pushed.at(-1)?.revision, commits: pushed.map(described) };
  return { dialect: "gitorious", form: { payload: JSON.stringify({ ...push, repository, project: { name: "app" } }) } };
}
