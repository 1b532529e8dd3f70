import { html } from "hono/html";
import type { TestChange } from "../../model/findings.ts";
import { RESULT_WORDS } from "../../wording/builds.ts";
import { counted, shortRevision } from "../../wording/phrases.ts";
import type { BrokenLane, BuilderRow, LaneFindings, LaneRow, Status } from "../status-format.ts";
import { builderLabel, distance, type Html, linked, mark, plain, strip } from "./parts.ts";

const TESTS_NAMED = 4;
const SUSPECTS_NAMED = 5;
const FAILING: readonly (readonly [TestChange, string])[] = [
  ["regressed", "Regressed"],
  ["new", "New"],
  ["still", "Still failing"],
  ["known", "In the baseline"],
  ["flaky", "Flaky"],
];

export function brokenRow(lane: BrokenLane, status: Status): Html {
  const { build, since, cause, findings } = lane;
  const start = html`since #${since.number}${since.orEarlier ? " or before" : ""}`;
  const age = html`Broken for <b>${distance(since.at, status)}</b>, ${start} (${counted(since.builds, "build")})`;
  const ending = html`${linked(build.url, `#${build.number}`)} ${RESULT_WORDS[build.result]}${cause && `: ${plain(cause)}`}`;
  const head = html`<div class="lane">${nameOf(lane, status)}${strip(lane.results)}</div>`;
  return html`<li>${head}<p>${age} · ${ending}</p>${findings && reasons(findings)}</li>`;
}

export function passingRow(lane: LaneRow, status: Status): Html {
  const { number, url, at } = lane.build;
  const last = html`<small>${linked(url, `#${number}`)} · ${distance(at, status)} ago</small>`;
  return html`<li class="lane">${nameOf(lane, status)}${last}${strip(lane.results)}</li>`;
}

export function unjudgedRow(builder: BuilderRow, status: Status): Html {
  return html`<li><b>${builderLabel(builder, status)}</b>${badges(builder, false)}</li>`;
}

function nameOf(lane: LaneRow, status: Status): Html {
  const branch = lane.branch && html` <code>${plain(lane.branch, 100)}</code>`;
  const name = html`<b>${builderLabel(lane, status)}</b>${branch}${badges(lane, lane.flapping)}`;
  return html`<span class="name">${mark(lane.build.result)} ${name}</span>`;
}

function badges({ building, offline }: BuilderRow, flapping: boolean): Html[] {
  return Object.entries({ building, offline, flapping }).flatMap(([word, holds]) =>
    holds ? [html` <span class="badge">${word}</span>`] : [],
  );
}

function reasons({ step, tests, excerpt, doubt, suspects }: LaneFindings): Html {
  const fact = (title: string, value: Html): Html => html`<dt>${title}</dt><dd>${value}</dd>`;
  const facts = FAILING.flatMap(([kind, title]) => {
    const sample = tests[kind];
    return sample ? [fact(title, testNames(sample.names, sample.count))] : [];
  });
  if (excerpt.length > 0) {
    const lines = excerpt.map((line) => plain(line).trimEnd()).join("\n");
    facts.push(fact("Output", html`<samp>${lines}</samp>`));
  }
  if (suspects.total > 0) facts.push(fact(suspects.total > 1 ? "Suspects" : "Suspect", commits(suspects)));
  if (doubt) facts.push(fact("In doubt", `Results may be missing: ${plain(doubt)}`));
  if (step) facts.unshift(fact("Step", linked(step.url, plain(step.name))));
  return facts.length > 0 ? html`<dl>${facts}</dl>` : "";
}

function testNames(names: readonly string[], count: number): Html {
  const named = names.slice(0, TESTS_NAMED).map((name) => html`<div><code>${plain(name)}</code></div>`);
  return html`${named}${count > named.length ? `and ${count - named.length} more` : ""}`;
}

function commits({ total, rows }: LaneFindings["suspects"]): Html {
  if (rows.length === 0) return `${counted(total, "commit")}, too many to name`;
  const named = rows.slice(0, SUSPECTS_NAMED).map(({ revision, author, subject }) => {
    const id = plain(shortRevision(revision), 60);
    return html`<div><code>${id}</code> ${plain(subject)} <small>by ${plain(author)}</small></div>`;
  });
  return html`${named}${total > named.length ? `and ${total - named.length} more` : ""}`;
}
