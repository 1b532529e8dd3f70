// The lines of `why` that name suspects, and say how they were found.

import type { Blame, BlameBasis } from "../model/blame.ts";
import type { Commit } from "../model/farm.ts";
import { joined, type Line, line } from "../model/message.ts";
import type { Gap } from "../model/revisions.ts";
import { wordRevisions, wordSuspect } from "../wording/findings.ts";
import { counted, dotted, listed } from "../wording/phrases.ts";

const GAP_WORDS: Readonly<Record<Gap, string>> = {
  "unknown-start": "the server does not know where the last pass stands on this branch",
  "unknown-end": "the server knows no commit for what failed",
  "too-long": "there are more commits between them than I read",
  "out-of-order": "what failed does not follow what passed",
  unread: "the server did not give its commits",
};

export function wordSuspects(blame: Blame): Line {
  const { count, suspects, since, basis } = blame;
  const earlier = since === undefined ? "" : `, from #${since}`;
  if (count === 0 && basis) return wordNoSuspect(basis, earlier);

  const word = (commit: Commit): Line => wordSuspect(count > 2 ? { ...commit, subject: "" } : commit);
  const named = suspects.length > 0 ? listed(suspects, word, 210) : `${counted(count, "commit")}, too many to name`;
  return dotted(line`${count > 1 ? "Suspects" : "Suspect"}${earlier}: ${named}`, basis ? wordReason(blame, basis) : "");
}

function wordReason({ count, via }: Blame, { after, cleared }: BlameBasis): Line {
  const which = count + (cleared ?? 0) > 1 ? "all commits" : "the only commit";
  const where = via ? "the triggered builder" : "it";
  const narrowed = cleared ? `, less ${cleared} that other builders have cleared` : "";
  return line`${which} since ${where} passed at ${wordRevisions(after)}${narrowed}`;
}

function wordNoSuspect({ after, through, gap, known = [] }: BlameBasis, earlier: string): Line {
  const at = (revisions: readonly string[]): Line =>
    revisions.length > 0 ? wordRevisions(revisions) : ["an unknown revision"];
  if (!gap) return line`No suspect${earlier}: no commit has come in since it passed at ${at(after)}`;
  const among =
    known.length > 0 ? line`Among them: ${listed(known, ({ revision }) => wordRevisions([revision]), 60)}` : "";
  return joined(
    [
      line`Suspects unknown${earlier}: it passed at ${at(after)} and failed at ${at(through)}, but ${GAP_WORDS[gap]}`,
      among,
    ],
    ". ",
  );
}
