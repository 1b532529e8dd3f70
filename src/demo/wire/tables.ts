import type { Database } from "../farm/database.ts";
import type { Build, Builder, Request } from "../farm/records.ts";
import type { Value } from "./query.ts";
import type { Table } from "./select.ts";

export function byId<Row>(rows: readonly Row[], id: Value | undefined): Row | undefined {
  return rows[Number(id) - 1];
}

export function allBuilds(database: Database): Table<Build> {
  return {
    rows: database.builds,
    keys: ["buildid"],
    indexes: {
      builderid: (id) => byId(database.builders, id)?.builds ?? [],
      buildrequestid: (id) => attemptsAt(byId(database.requests, id)),
      complete: (isComplete) => (isComplete ? undefined : database.runningBuilds),
    },
  };
}

export function buildsOf(builder: Builder | undefined): Table<Build> {
  return {
    rows: builder?.builds ?? [],
    keys: ["buildid", "number"],
    indexes: { complete: (isComplete) => (isComplete ? undefined : builder?.running) },
  };
}

/** Oldest first. */
export function attemptsAt(request: Request | undefined): Build[] {
  const builds: Build[] = [];
  for (let build = request?.newestBuild; build; build = build.predecessor) builds.unshift(build);
  return builds;
}

export function allRequests(database: Database): Table<Request> {
  const openUnless = (isSo: Value): Request[] | undefined => (isSo ? undefined : database.openRequests);
  return {
    rows: database.requests,
    keys: ["buildrequestid"],
    indexes: {
      builderid: (id) => byId(database.builders, id)?.requests ?? [],
      buildsetid: (id) => byId(database.buildsets, id)?.requests ?? [],
      claimed: openUnless,
      complete: openUnless,
    },
  };
}

export function requestsOf(builder: Builder | undefined): Table<Request> {
  const open = (): Request[] =>
    [...(builder?.waiting ?? []), ...(builder?.running ?? []).map((build) => build.request)].sort(
      (one, another) => one.id - another.id,
    );
  return {
    rows: builder?.requests ?? [],
    keys: ["buildrequestid"],
    indexes: {
      claimed: (isClaimed) => (isClaimed ? undefined : builder?.waiting),
      complete: (isComplete) => (isComplete ? undefined : open()),
    },
  };
}
