import { createHash } from "node:crypto";
import { html, raw } from "hono/html";
import { VERDICTS } from "../../model/result.ts";
import { LONGEST_FILTER } from "../selection.ts";
import type { Status } from "../status-format.ts";
import { incidentRow } from "./incident-page.ts";
import { brokenRow, passingRow, unjudgedRow } from "./lane-rows.ts";
import { distance, figure, type Html, head, plain, section, strip } from "./parts.ts";
import { SCRIPT } from "./script.ts";
import { announcementRow, botSection, flakyRow, muteRow } from "./side-rows.ts";
import { STYLE } from "./style.ts";

const hashOf = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

/** The page's own style and script, and nothing else. */
export const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  `style-src ${hashOf(STYLE)}`,
  `script-src ${hashOf(SCRIPT)}`,
  "connect-src 'self'",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join("; ");

/** Its own links are relative, so that a proxy may serve it under any path. */
export function renderPage(status: Status): Html {
  const { broken, filter, bot } = status;
  const key = VERDICTS.map((verdict) => html`<span>${strip([verdict])} ${verdict}</span> `);
  return html`<!doctype html>
<html lang="en">
${head(broken.total > 0 ? `${figure(broken.total)} broken · buildcrier` : "buildcrier")}
<body>
<header>
<a href="./">buildcrier</a>
<form role="search">
<input type="search" name="q" value="${filter}" maxlength="${LONGEST_FILTER}" aria-label="Filter"
 placeholder="Builder, tag or branch" autocomplete="off" autocapitalize="off" spellcheck="false">
<button>Filter</button>
</form>
</header>
<p id="stale" class="alarm" role="alert" hidden></p>
<main>
${summary(status)}
${sections(status)}
</main>
<footer>
<p class="key">Results, oldest first: ${key}</p>
<p>buildcrier ${bot.version} · <a href="api/v1/status">JSON</a></p>
</footer>
<script>${raw(SCRIPT)}</script>
</body>
</html>
`;
}

function summary(status: Status): Html {
  const { at, bot, broken, passing, announcements, flaky, mutes } = status;
  const alarms = bot.servers.flatMap(({ name, trouble, readAt }) => {
    const age = readAt ? html`is shown as it was ${distance(readAt, status)} ago` : "has not been read yet";
    return trouble ? [html`<p class="alarm">Master <b>${name}</b> ${age}. ${plain(trouble)}</p>`] : [];
  });
  const lists = Object.entries({ broken, passing, announcements, flaky, mutes });
  const links = lists.map(([id, { total }]) => html`<a href="#${id}">${id} <b>${figure(total)}</b></a> `);
  const trouble = bot.ready ? "" : html`<a href="#bot" class="failure"><b>✗</b> The bot is not ready</a> `;
  const time = html`<small>as of <time datetime="${at.toISOString()}">${at.toISOString().slice(11, 19)} UTC</time></small>`;
  return html`${alarms}<h1>${headline(status)}</h1><nav aria-label="Sections">${links}${trouble}${time}</nav>`;
}

function headline({ broken, passing, filter }: Status): string {
  const lanes = broken.total + passing.total;
  const matching = filter ? ` matching “${plain(filter)}”` : "";
  if (lanes === 0) return filter ? `No lane matches “${plain(filter)}”` : "No build has finished yet";
  if (broken.total === 0) return `Nothing${matching} is broken`;
  const all = `${figure(lanes)} ${lanes === 1 ? "lane" : "lanes"}${matching}`;
  return `${figure(broken.total)} of ${all} ${broken.total === 1 ? "is" : "are"} broken`;
}

function sections(status: Status): Html {
  const { broken, passing, noResult, announcements, flaky, mutes } = status;
  const first = section(
    { id: "broken", title: "Broken", list: broken, none: "No lane is red.", row: brokenRow },
    status,
  );
  const [title, none] = ["Announced and held back", "No build has been news in a channel yet."];
  const side = [
    section({ id: "announcements", title, list: announcements, none, row: announcementRow }, status),
    section({ id: "flaky", title: "Flaky tests", list: flaky, none: "No test is flaky.", row: flakyRow }, status),
    section({ id: "mutes", title: "Mutes", list: mutes, none: "Nothing is muted.", row: muteRow }, status),
    botSection(status),
  ];
  const rest = [
    section({ id: "passing", title: "Passing", list: passing, none: "No lane is green.", row: passingRow }, status),
    noResult.total > 0
      ? section({ id: "no-result", title: "No result yet", list: noResult, none: "", row: unjudgedRow }, status)
      : "",
  ];
  const { incidents } = status;
  const lead =
    incidents.total > 0
      ? section({ id: "incidents", title: "Open incidents", list: incidents, none: "", row: incidentRow }, status)
      : "";
  return html`${lead}<div class="columns">${first}<aside>${side}</aside><div>${rest}</div></div>`;
}
