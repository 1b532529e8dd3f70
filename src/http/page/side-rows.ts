import { html } from "hono/html";
import { counted } from "../../wording/phrases.ts";
import type { AnnouncementRow, FlakyRow, MuteRow, OutcomeRow, Status } from "../status-format.ts";
import { builderLabel, distance, type Html, mark, plain } from "./parts.ts";

const PLACES_NAMED = 3;
/** The first of these that a build has says the most. */
const TELLING_EVENTS = ["problem", "recovery", "regression", "breakage", "worse", "better"] as const;

export function announcementRow(row: AnnouncementRow, status: Status): Html {
  const event = TELLING_EVENTS.find((one) => row.events.includes(one)) ?? row.result;
  const build = html`<span>${mark(row.result)} <b>${builderLabel(row, status)}</b> #${row.number} ${event}</span>`;
  return html`<li><div class="split">${build}<small>${distance(row.at, status)} ago</small></div>${row.fates.map(fate)}</li>`;
}

function fate({ fate, why, destinations }: OutcomeRow): Html {
  const rest = destinations.length - PLACES_NAMED;
  const places = [...destinations.slice(0, PLACES_NAMED), ...(rest > 0 ? [`+${rest}`] : [])].join(", ");
  if (fate === "told") return html`<p>Told in ${plain(places)}</p>`;
  return html`<p><em>${fate === "waiting" ? "Waiting for" : "Held back from"}</em> ${plain(places)}: ${why}</p>`;
}

export function flakyRow(row: FlakyRow, status: Status): Html {
  const expiry = row.until && html`; the mark expires in ${distance(row.until, status)}`;
  const evidence = html`On ${builderLabel(row, status)} it ${plain(row.evidence)}${expiry}`;
  return html`<li><code>${plain(row.test)}</code><p>${evidence}</p></li>`;
}

export function muteRow({ builders, destination, by, reason, until, untilFixed }: MuteRow, status: Status): Html {
  const left = until && distance(until, status);
  const usualEnd = left ? html`for another ${left}` : "until unmuted";
  const end = untilFixed ? html`until fixed${left && html`, for at most ${left}`}` : usualEnd;
  const who = html`By ${plain(by)}, ${end}${reason && `: ${plain(reason)}`}`;
  return html`<li><b>${plain(builders ?? "Everything")}</b> in ${plain(destination)}<p>${who}</p></li>`;
}

export function botSection(status: Status): Html {
  const { servers, chats, databaseTrouble, ready } = status.bot;
  const row = (name: string, trouble: string | null, state: Html): Html => {
    const title = html`<span>${mark(trouble ? "failure" : "success")} <b>${plain(name)}</b></span>`;
    return html`<li><div class="split">${title}<small>${state}</small></div>${trouble && html`<p>${plain(trouble)}</p>`}</li>`;
  };
  const rows = [
    ...servers.map(({ name, trouble, live }) =>
      row(`master ${name}`, trouble, trouble ? "" : live ? "live" : "polled"),
    ),
    ...chats.map(({ name, trouble, waiting, waitingSince }) => {
      const queue =
        waitingSince && html`${counted(waiting, "message")} waiting, up to ${distance(waitingSince, status)}`;
      return row(name, trouble, queue ?? "nothing waiting");
    }),
    ...(databaseTrouble ? [row("database", databaseTrouble, "")] : []),
  ];
  const heading = html`<h2>The bot <span class="count">${ready ? "ready" : "not ready"}</span></h2>`;
  return html`<section id="bot">${heading}<ul>${rows}</ul></section>`;
}
