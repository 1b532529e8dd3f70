import { STRIP_LENGTH } from "../lanes.ts";

const RUN_LENGTHS = Array.from({ length: STRIP_LENGTH }, (_, index) => `.n${index + 1} { --bars: ${index + 1}; }`);

export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f5f5f2; --card: #fff; --line: #deded8; --ink: #1c1e21; --soft: #5b6068; --link: #1558b8;
  --success: #1d7a45; --warnings: #8f6200; --failure: #c4232c; --exception: #8a35b5; --alarm: #fdf0d2;
  --bar: 8px;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #121417; --card: #1b1e23; --line: #30353c; --ink: #e7e9ec; --soft: #a0a7b1; --link: #82b4ff;
    --success: #55bd80; --warnings: #e3b341; --failure: #ff7b76; --exception: #cf98f5; --alarm: #3b3012;
  }
}
* { box-sizing: border-box; }
body {
  max-width: 76rem; margin: 0 auto; padding: 0 1.25rem; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere;
}
h1, h2, p, ul, dl, dd { margin: 0; padding: 0; }
ul { list-style: none; }
a { color: var(--link); text-underline-offset: 2px; }
b { font-weight: 600; }
small, footer, li p, dt, .note, .name code { color: var(--soft); }
small, footer { font-size: 13px; }
code, samp { font: 13px/1.5 ui-monospace, SFMono-Regular, Menlo, Consolas, monospace; }
:focus-visible { outline: 2px solid var(--link); outline-offset: 1px; }
.success { color: var(--success); }
.warnings { color: var(--warnings); }
.failure { color: var(--failure); }
.exception { color: var(--exception); }

header { display: flex; gap: 1rem; align-items: center; justify-content: space-between; padding: 1rem 0; }
header > a { flex: none; color: inherit; font-size: 17px; font-weight: 700; text-decoration: none; }
form { display: flex; flex: 0 1 24rem; gap: .5rem; min-width: 0; }
input, button {
  padding: .4rem .75rem; border: 1px solid var(--line); border-radius: 8px; background: var(--card); color: inherit;
  font: inherit; font-size: 16px;
}
input { flex: 1; width: 0; }
input::placeholder { color: var(--soft); }
@media (scripting: enabled) { button { display: none; } }
.alarm {
  margin-bottom: .75rem; padding: .6rem .9rem; border: 1px solid var(--warnings); border-radius: 8px;
  background: var(--alarm);
}
#stale { position: sticky; top: .5rem; z-index: 1; }
h1 { margin-top: .5rem; font-size: clamp(22px, 5vw, 30px); line-height: 1.2; letter-spacing: -.02em; }
nav { display: flex; flex-wrap: wrap; gap: .4rem; align-items: center; margin: .75rem 0 1.5rem; }
nav a { padding: .2rem .75rem; border: 1px solid var(--line); border-radius: 1rem; text-decoration: none; }
nav a:not(.failure) { color: inherit; text-transform: capitalize; }
nav a:hover { background: var(--card); }
nav small { margin-left: auto; }

.columns { display: grid; grid-template-columns: minmax(0, 1fr); column-gap: 1.5rem; }
@media (min-width: 60rem) {
  .columns { grid-template: auto 1fr / minmax(0, 1fr) 24rem; }
  aside { grid-area: 1 / 2 / 3; }
}
section { margin-bottom: 1.5rem; scroll-margin-top: 1rem; }
h2 { margin-bottom: .5rem; font-size: 15px; }
.count { margin-left: .25rem; color: var(--soft); font-weight: 400; }
section:not(#broken) > ul, #broken li, h2 + .note {
  border: 1px solid var(--line); border-radius: 10px; background-color: var(--card);
}
li, .note { padding: .55rem .9rem; }
li + li { border-top: 1px solid var(--line); }
/* Rows that are far out of sight are not laid out. */
li:nth-child(n + 12) { content-visibility: auto; contain-intrinsic-size: auto 22px; }
aside { font-size: 14px; }
aside li p { font-size: 13px; }
aside .split ~ p { margin-left: 1.25rem; }
/* A shadow at the foot shows that there is more, until a cover that scrolls with the rows reaches it. */
aside ul {
  max-height: 26rem; overflow-y: auto;
  background: linear-gradient(transparent, var(--card) 25%) bottom / 100% 3rem no-repeat local,
    linear-gradient(transparent, #8886) bottom / 100% 1.25rem no-repeat;
}
em { color: var(--ink); font-style: normal; font-weight: 600; }

.lane, .split { display: flex; gap: .1rem 1rem; align-items: center; justify-content: space-between; }
.split { align-items: baseline; }
.name { flex: 1; }
.lane > small, .split > small { flex: none; }
.mark { display: inline-block; width: 1rem; font-weight: 700; }
.badge { padding: 0 .45rem; border: 1px solid var(--line); border-radius: 1rem; color: var(--soft); font-size: 12px; }
.badge { white-space: nowrap; }
#broken li { padding: .75rem 1rem; border-left: 4px solid var(--failure); contain-intrinsic-size: auto 7rem; }
#broken li + li { margin-top: .6rem; }
#broken .name b { font-size: 17px; }
#broken p { margin-top: .15rem; font-size: 14px; }
#broken p b { color: var(--ink); }
dl { display: grid; grid-template-columns: 7rem minmax(0, 1fr); gap: .25rem .5rem; font-size: 14px; }
dl { margin-top: .6rem; padding-top: .6rem; border-top: 1px solid var(--line); }
samp { display: block; padding: .3rem .5rem; border-radius: 6px; background: var(--page); white-space: pre-wrap; }

.strip {
  display: flex; flex: none; align-items: flex-end; justify-content: flex-end;
  width: calc(${STRIP_LENGTH} * var(--bar)); height: 18px; forced-color-adjust: none; print-color-adjust: exact;
}
.strip i {
  width: calc(var(--bars) * var(--bar)); height: 100%;
  background: linear-gradient(90deg, transparent 2px, currentColor 0) 0 0 / var(--bar) 100%;
}
.strip .success { height: 5px; }
.strip .warnings { height: 11px; }
.strip .exception { mask: linear-gradient(#000 11px, transparent 0 14px, #000 0); }
${RUN_LENGTHS.join("\n")}

#incidents li p, .about p { font-size: 14px; }
.about { margin-top: .75rem; }
.grid { overflow-x: auto; margin-bottom: .4rem; border: 1px solid var(--line); border-radius: 10px; background: var(--card); }
table { border-collapse: separate; border-spacing: 0; font-size: 14px; white-space: nowrap; }
th { padding: .25rem .75rem; font-weight: 400; text-align: left; vertical-align: bottom; }
th:first-child {
  position: sticky; left: 0; max-width: min(34rem, 52vw); overflow: hidden; background: var(--card); text-overflow: ellipsis;
}
thead th + th { padding: .5rem 0; text-align: center; }
thead th span { writing-mode: vertical-rl; rotate: 180deg; }
td { min-width: 2rem; border-left: 1px solid var(--line); font-weight: 700; text-align: center; }
tbody th, td { border-top: 1px solid var(--line); }
.suspect th:first-child, .suspect td { background: var(--alarm); }
.suspect th:first-child { box-shadow: inset 4px 0 var(--failure); font-weight: 600; }
footer { display: flex; flex-wrap: wrap; gap: .5rem 2rem; justify-content: space-between; padding-bottom: 2rem; }
.key > span { margin-left: .5rem; white-space: nowrap; }
.key .strip { display: inline-flex; width: auto; }

@media (max-width: 36rem) {
  :root { --bar: 6px; }
  body { padding: 0 .75rem; }
  li.lane { flex-wrap: wrap; }
  li.lane .name { flex-basis: 100%; }
  li.lane > small { margin-left: 1.25rem; }
  dl { grid-template-columns: minmax(0, 1fr); gap: 0; }
  dd + dt { margin-top: .4rem; }
}
`;
