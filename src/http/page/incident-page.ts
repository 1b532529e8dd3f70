import { html } from "hono/html";
import type { Probe } from "../../model/incident.ts";
import { counted, shortRevision } from "../../wording/phrases.ts";
import type { GridRow, IncidentDetails, IncidentRow } from "../status-format.ts";
import { distance, figure, type Html, head, linked, plain } from "./parts.ts";

const CELLS: Readonly<Record<Probe, readonly [style: string, mark: string, words: string]>> = {
  good: ["success", "✓", "passed"],
  bad: ["failure", "✗", "failed"],
  untestable: ["warnings", "?", "could not be tested"],
};

export function incidentRow(row: IncidentRow, now: { readonly at: Date }): Html {
  const title = html`<span class="name"><a href="incidents/${row.id}"><b>${row.id}</b></a> ${plain(row.failure, 200)}</span>`;
  return html`<li><div class="split">${title}<small>${distance(row.openedAt, now)}</small></div>${facts(row)}</li>`;
}

function facts({ builders, failing, first, branch, suspects, proved, fixedBy, claim, closedAt }: IncidentRow): Html {
  const spread =
    failing === builders || closedAt
      ? counted(builders, "builder")
      : `${figure(failing)} of ${figure(builders)} builders`;
  const start = linked(first.url, `${plain(first.builder)} #${first.number}`);
  const named = suspects.rows.map(
    ({ revision, author }, index) =>
      html`${index > 0 ? ", " : ""}<code>${plain(shortRevision(revision))}</code> by ${plain(author)}`,
  );
  const label = proved ? "Proved culprit" : suspects.total > 1 ? "Suspects" : "Suspect";
  const blame =
    suspects.total === 0
      ? ""
      : html`<p><em>${label}:</em> ${named.length > 0 ? named : counted(suspects.total, "commit")}</p>`;
  const fix =
    fixedBy.length > 0
      ? html`<p><em>Fixed by</em> <code>${plain(fixedBy.map(shortRevision).join(" "))}</code></p>`
      : "";
  const owner = claim
    ? html`<p><em>Claimed</em> by ${plain(claim.by)}${claim.note && `: ${plain(claim.note)}`}</p>`
    : closedAt
      ? ""
      : html`<p>Unclaimed</p>`;
  return html`<p>On ${spread}, first in ${start} <code>${plain(branch, 100)}</code></p>${blame}${fix}${owner}`;
}

export function renderIncidentPage(incident: IncidentDetails): Html {
  const { id, closedAt, openedAt, failure, timeline } = incident;
  const state = closedAt
    ? html`closed ${distance(closedAt, incident)} ago`
    : html`open for ${distance(openedAt, incident)}`;
  const entries = timeline.map(
    ({ at, text }) =>
      html`<li class="split"><span class="name">${plain(text)}</span><small>${distance(at, incident)} ago</small></li>`,
  );
  return html`<!doctype html>
<html lang="en">
${head(`${id} · buildcrier`)}
<body>
<header><a href="../">buildcrier</a></header>
<main>
<h1>${id}, ${state}</h1>
<section class="about"><p><b>${plain(failure)}</b></p>${facts(incident)}</section>
<section><h2>Commits and builders</h2>${grid(incident)}</section>
<section><h2>Timeline</h2><ul>${entries}</ul></section>
</main>
<footer><p><a href="../api/v1/incidents/${id}">JSON</a></p></footer>
</body>
</html>
`;
}

function grid({ commits, members }: IncidentDetails): Html {
  const names = members.rows.map(({ builder, url }) => linked(url, plain(builder, 40)));
  const rest = members.total - members.rows.length;
  const more = rest > 0 ? ` ${figure(rest)} more builders have it too.` : "";
  if (commits.length === 0)
    return html`<p class="note">No commit is suspected. It has shown on ${names.map((name) => html`${name} `)}${more}</p>`;
  const titles = html`<tr><th scope="col">Commit, newest first</th>${names.map((name) => html`<th scope="col"><span>${name}</span></th>`)}</tr>`;
  return html`<div class="grid" tabindex="0"><table><thead>${titles}</thead><tbody>${commits.map(gridRow)}</tbody></table></div>
<p><small>✓ passed, ✗ failed, ? could not be tested. A blank was not built. The suspects are marked.${more}</small></p>`;
}

function gridRow({ revision, author, subject, suspect, results }: GridRow): Html {
  const cells = results.map((result) => {
    const [style, mark, words] = result ? CELLS[result] : [];
    return result
      ? html`<td class="${style}"><span role="img" aria-label="${words}">${mark}</span></td>`
      : html`<td></td>`;
  });
  const who = author
    ? html`${plain(author)} <small>${plain(subject, 70)}</small>`
    : html`<small>the last to pass</small>`;
  return html`<tr class="${suspect ? "suspect" : ""}"><th scope="row"><code>${plain(shortRevision(revision), 20)}</code> ${who}</th>${cells}</tr>`;
}
