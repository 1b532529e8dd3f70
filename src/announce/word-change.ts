import { code, joined, type Line, line, link, person } from "../model/message.ts";
import type { ChangeNews } from "../model/news.ts";
import { authorName, clipped, counted, dotted, listed, shortRevision } from "../wording/phrases.ts";

/** "Ada pushed 3 commits to llvm main · a87b2c4 Fix the thing, +2 · https://…" */
export function wordChange({ count, changes: [newest], authors }: ChangeNews): Line {
  const { kind, project, url, commit } = newest;
  const who = listed([...new Set(authors.map(authorName))], (name) => [person(name || "somebody")], 60);
  const branch = clipped(commit.branch.replace(/^refs\/(heads|tags)\//, ""), 100);
  const inProject = project && ` in ${clipped(project, 60)}`;
  const number = /^refs\/(?:pull|merge-requests|pull-requests)\/(\d+)\//.exec(commit.branch)?.[1];
  const happening = {
    commit: line`${counted(count, "commit")}${branch ? line` to ${code(branch)}` : ""}${inProject}`,
    tag: line`tag ${code(branch)}${inProject}`,
    "pull-request": line`pull request ${number ? `#${number}` : code(branch)}${inProject}`,
  }[kind];
  const revision = commit.revision && code(clipped(shortRevision(commit.revision), 60));
  return dotted(
    line`${who} pushed ${happening}`,
    line`${joined([revision, clipped(commit.subject, 100)], " ")}${count > 1 ? `, +${count - 1}` : ""}`,
    url ? [link(url)] : "",
  );
}

/** "4 more pushes (main, release/2, +2)" */
export function wordChanges(all: readonly ChangeNews[]): Line {
  const place = ({ count, changes: [{ commit, kind }] }: ChangeNews): Line =>
    line`${code(clipped(commit.branch.replace(/^refs\/heads\//, ""), 60))}${kind === "commit" ? `: ${counted(count, "commit")}` : ""}`;
  const authors = [...new Set(all.flatMap((news) => news.authors.map(authorName)))].filter(Boolean);
  return line`${all.length} more pushes (${listed(all, place, 200)}) by ${listed(authors, (name) => [person(name)], 60)}`;
}
