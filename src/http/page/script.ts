/** Filters as one types, and keeps the page fresh, by asking the server for it again. The page works without this. */
export const SCRIPT = `
const input = document.querySelector("input");
const stale = document.querySelector("#stale");
let latest, typing;

async function refresh() {
  const url = new URL(location.pathname + location.search + location.hash, location.origin);
  if (input.value) url.searchParams.set("q", input.value);
  else url.searchParams.delete("q");
  latest?.abort();
  const { signal } = (latest = new AbortController());
  try {
    const response = await fetch(url, { signal: AbortSignal.any([signal, AbortSignal.timeout(10000)]) });
    const text = await response.text();
    if (!response.ok) return warn(response.status < 500 ? text : "The bot does not answer.");
    show(new DOMParser().parseFromString(text, "text/html"));
    stale.hidden = true;
    history.replaceState(null, "", (url.search || url.pathname) + url.hash);
  } catch {
    if (!signal.aborted) warn("The bot does not answer.");
  }
}

function show(page) {
  const news = "#announcements ul";
  const scrolled = document.querySelector(news)?.scrollTop;
  document.title = page.title;
  document.querySelector("main").replaceWith(page.querySelector("main"));
  if (scrolled) document.querySelector(news)?.scrollTo(0, scrolled);
}

function warn(why) {
  stale.textContent = "This page is out of date. " + why.slice(0, 200);
  stale.hidden = false;
}

function refreshUnlessInUse() {
  const isInUse = !getSelection().isCollapsed || document.querySelector("main :focus-visible");
  if (!document.hidden && !isInUse) refresh();
}

input.addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(refresh, 200);
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === input) return;
  event.preventDefault();
  input.focus();
});
document.addEventListener("visibilitychange", refreshUnlessInUse);
setInterval(refreshUnlessInUse, 15000);
`;
