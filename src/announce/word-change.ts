import { code, joined, type Line, line, link, person } from "../model/message.ts";
import type { ChangeNews } from "../model/news.ts";
import { authorName, clipped, counted, dotted, fitted, listed, shortRevision } from "../wording/phrases.ts";

const REQUEST_BRANCH = /^refs\/(?:pull|merge-requests|pull-requests)\/(\d+)\//;

/** "Ada pushed 3 commits to main in llvm · a87b2c4 Fix the thing, +2 · https://…" */
export function wordChange(news: ChangeNews): Line {
  const { count, changes, authors } = news;
  const { project, url, commit } = changes[0];
  const who = listed([...new Set(authors.map(authorName))], (name) => [person(name || "somebody")], 60);
  const revision = commit.revision && code(clipped(shortRevision(commit.revision), 60));
  // The hooks of GitHub and GitLab put a request's number before its title.
  const subject = REQUEST_BRANCH.test(commit.branch) ? commit.subject.replace(/^(MR)?#\d+: /, "") : commit.subject;
  return fitted(100, (roomBytes) =>
    dotted(
      line`${who} pushed ${wordPushed(news)}${project && ` in ${clipped(project, 60)}`}`,
      line`${joined([revision, clipped(subject, roomBytes)], " ")}${count > 1 ? `, +${count - 1}` : ""}`,
      url ? [link(url)] : "",
    ),
  );
}

/** "3 more pushes (2 commits to main, tag v2, pull request #7) by Ada, Bob" */
export function wordChanges(all: readonly ChangeNews[]): Line {
  const authors = [...new Set(all.flatMap((news) => news.authors.map(authorName)))].filter(Boolean);
  const by = authors.length > 0 ? line` by ${listed(authors, (name) => [person(name)], 60)}` : "";
  return line`${all.length} more pushes (${listed(all, wordPushed, 240)})${by}`;
}

function wordPushed({ count, changes: [{ kind, commit }] }: ChangeNews): Line {
  const name = clipped(commit.branch.replace(/^refs\/(heads|tags)\//, ""), 100);
  if (kind === "tag") return line`tag ${code(name)}`;
  if (kind === "commit") return line`${counted(count, "commit")}${name && line` to ${code(name)}`}`;
  const number = REQUEST_BRANCH.exec(commit.branch)?.[1];
  return line`pull request ${number ? `#${number}` : code(name)}`;
}
