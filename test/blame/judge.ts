// Holds what the bot said to the truth about a farm. It reads the lines as a person in the channel would.
import type { Break, Commit, PlayedBuild } from "./truth.ts";

export interface Heard {
  /** The lines of a channel that hears `problem`, `regression` and `breakage`. */
  breaks: string[];
  /** The lines of one that hears `recovery`. */
  recoveries: string[];
  /** The lines of one that hears `incident`, and each incident as the API gives it in the end, where they are judged. */
  incidentLines?: string[];
  incidents?: Incident[];
}

interface Incident {
  failure: string;
  members: { rows: { builder: string; number: number }[] };
  commits: { revision: string; suspect: boolean }[];
}

export interface Verdict {
  /** Each starts with its kind: "innocent", "false", "untold" or "hidden". */
  faults: string[];
  breaks: number;
  /** The breaks whose commit the master knew, and those of them whose culprit was not among the suspects. */
  knowable: number;
  missed: string[];
  /** The planted breaks that any builder showed, the incidents of the code, and the culprits that bisecting named. */
  causes: number;
  incidents: number;
  bisected: number;
  /** Wrong merges of two breaks of one check that no build told apart while the later one lasted. */
  indistinguishable: string[];
}

/** A lane's passing of a check that it had failed, with that build's place among all. */
interface Mend {
  build: PlayedBuild;
  place: number;
  check: string;
}

/** A break that is in an incident whose suspects leave out its commit. */
interface WrongMerge extends Mend {
  suspects: string[];
  text: string;
}

interface Lane {
  /** The highest number and the newest commit of the builds that have counted. */
  number: number;
  index: number;
  isRed: boolean;
  hasRealFailure: boolean;
  /** By check: the commit at which it last passed, and since then the commit at which it first failed. */
  passedAt: Map<string, number>;
  failedAt: Map<string, number>;
}

const nameOf = ({ builder, number }: PlayedBuild) => `${builder} #${number}`;
const peopleIn = (text = "") => text.match(/\bp\d+\b(?!\.c)/g) ?? [];

export function judge(played: PlayedBuild[], heard: Heard, history: number): Verdict {
  const { incidents = [], incidentLines = [] } = heard;
  const ofCode = incidents.filter(({ failure }) => !/infrastructure|exception/.test(failure) && failure !== "");
  const verdict: Verdict = {
    faults: [],
    breaks: 0,
    knowable: 0,
    missed: [],
    causes: 0,
    incidents: ofCode.length,
    bisected: 0,
    indistinguishable: [],
  };
  const mends: Mend[] = [];
  const merges: WrongMerge[] = [];
  const causes = new Set<Break>();
  const lanes = new Map<string, Lane>();
  const rangesOf = new Map<PlayedBuild, Commit[]>();

  for (const [place, build] of played.entries()) {
    const { commit, failed, isVoid } = build;
    const key = `${build.builder} ${commit.line.repository} ${commit.line.branch}`;
    const lane = lanes.get(key) ?? {
      number: 0,
      index: -1,
      isRed: false,
      hasRealFailure: false,
      passedAt: new Map(),
      failedAt: new Map(),
    };
    lanes.set(key, lane);
    const isCurrent = build.number > lane.number && commit.index >= lane.index;
    const fresh = isCurrent ? failed.filter(({ check }) => !lane.failedAt.has(check)) : [];
    for (const { check } of fresh) lane.failedAt.set(check, commit.index);

    // A failure's suspects are the commits after its check last passed, up to the build in which it first failed.
    const rangeOf = ({ check }: Break) =>
      commit.line.commits.slice((lane.passedAt.get(check) ?? -1) + 1, (lane.failedAt.get(check) ?? -1) + 1);
    const range = [...failed.flatMap(rangeOf), ...((build.child && rangesOf.get(build.child)) ?? [])];
    rangesOf.set(build, range);

    if (place >= history) {
      const about = (lines: string[]) => lines.filter((line) => new RegExp(`^${nameOf(build)}\\b`).test(line));
      const told = about(heard.breaks);
      const fault = (kind: string, what: string) =>
        verdict.faults.push(`${kind}: ${nameOf(build)} ${what}: ${told.join(" / ")}`);
      const named = told.flatMap((line) => peopleIn(line.replace(/fixed, cc [^·]*/, "")));

      const innocent = named.filter((name) => !range.some(({ author }) => author === name));
      if (innocent.length > 0) fault("innocent", `names ${innocent}, outside the range`);
      const [only] = told.flatMap((line) => peopleIn(/ [0-9a-f]{7} by (p\d+)/.exec(line)?.[1]));
      if (only && !failed.some(({ culprit }) => culprit.author === only))
        fault("innocent", `gives ${only} as the culprit`);
      const calls = (lines: string[]) => lines.flatMap((line) => peopleIn(/· cc [^·]*/.exec(line)?.[0]));
      const childLines = heard.breaks.filter((line) => build.child && line.startsWith(`${nameOf(build.child)} `));
      if (calls(told).some((name) => calls(childLines).includes(name))) fault("innocent", "calls somebody again");

      const turnsRed = isCurrent && build.isRed && !(isVoid ? lane.isRed : lane.hasRealFailure);
      const isNews = turnsRed || fresh.length > 0 || (build.child !== undefined && isCurrent && failed.length > 0);
      // A checkout that failed shows no commit, so a build that asked for none may be told although another overtook it.
      // Whoever was called is told of the fix in the same channel, whatever it subscribes to.
      const alarms = told.filter((line) => !line.includes("fixed, cc") || /^\S+ #\d+ broke|\d new \(|· cc /.test(line));
      if (alarms.length > 0 && !isNews && !(isVoid && build.isRed)) fault("false", "is no break");
      if (isVoid && told.some((line) => !/infrastructure|exception/.test(line)))
        fault("false", "is no fault of the code");
      if (about(heard.recoveries).length > 0 && (isVoid || build.isRed || !isCurrent)) fault("false", "is no recovery");

      const isOwnBreak = build.child ? turnsRed && !isVoid : true;
      for (const one of isOwnBreak ? fresh : []) {
        verdict.breaks++;
        if (alarms.length === 0) fault("untold", `fails ${one.check}`);
        causes.add(one);
        const isMember = ({ builder, number }: { builder: string; number: number }) =>
          builder === build.builder && number === build.number;
        const mayBeIts = ({ commits }: Incident) =>
          commits.length === 0 ||
          commits.some(
            ({ revision, suspect }) => revision === one.culprit.revision && (suspect || isBisected(commits)),
          );
        const isBisected = (commits: Incident["commits"]) =>
          commits.some(
            ({ revision, suspect }) =>
              suspect && incidentLines.some((line) => line.includes(`culprit is ${revision.slice(0, 7)}`)),
          );
        const own = ofCode.filter((incident) => incident.members.rows.some(isMember));
        if (heard.incidents && !build.child && !own.some(mayBeIts)) {
          const suspects = own.flatMap(({ commits }) =>
            commits.filter(({ suspect }) => suspect).map(({ revision }) => revision),
          );
          const text = `${nameOf(build)} fails ${one.check} by ${one.culprit.author}, and no incident of it has that commit`;
          merges.push({ build, place, check: one.check, suspects, text });
        }
        if (one.culprit.index >= build.polled) continue;
        verdict.knowable++;
        const isNamed = [...named, ...childLines.flatMap(peopleIn)].includes(one.culprit.author);
        if (!isNamed)
          verdict.missed.push(`${nameOf(build)} ${one.check} by ${one.culprit.author}: ${told.join(" / ")}`);
      }
    }
    if (!isCurrent || (!build.isRed && isVoid)) continue;
    mends.push(...build.passed.filter((check) => lane.failedAt.has(check)).map((check) => ({ build, place, check })));
    advance(lane, build);
  }
  for (const merge of merges) {
    if (isIndistinguishable(merge, mends)) verdict.indistinguishable.push(merge.text);
    else verdict.faults.push(`hidden: ${merge.text}`);
  }
  const culprits = played.flatMap(({ failed }) => failed.map(({ culprit }) => culprit.author));
  const proved = incidentLines.flatMap((line) => peopleIn(/the culprit is \w+ by \w+/.exec(line)?.[0]));
  for (const name of proved.filter((one) => !culprits.includes(one)))
    verdict.faults.push(`innocent: bisecting gives ${name}`);
  return { ...verdict, causes: causes.size, bisected: proved.length };
}

/**
 * Whether the incident blames a true break of the same check, and no builder got past that break at a commit which this
 * build has, before this builder got past its own. The builds are then just what they would be with one cause.
 */
function isIndistinguishable({ build, place, check, suspects }: WrongMerge, mends: Mend[]): boolean {
  const { line, index } = build.commit;
  const twin = line.breaks.find((one) => one.check === check && suspects.includes(one.culprit.revision));
  const ofCheck = mends.filter((mend) => mend.check === check && mend.build.commit.line === line);
  const end = ofCheck.find((mend) => mend.build.builder === build.builder && mend.place > place)?.place ?? Infinity;
  const isBetween = ({ build: { commit } }: Mend) => commit.index > (twin?.culprit.index ?? 0) && commit.index <= index;
  return twin !== undefined && !ofCheck.some((mend) => mend.place < end && isBetween(mend));
}

function advance(lane: Lane, { number, commit, passed, isRed, isVoid, hasNoCheckout }: PlayedBuild) {
  Object.assign(lane, {
    number,
    index: hasNoCheckout ? lane.index : commit.index,
    isRed,
    hasRealFailure: isRed && (!isVoid || lane.hasRealFailure),
  });
  for (const check of passed) {
    lane.passedAt.set(check, commit.index);
    lane.failedAt.delete(check);
  }
}
