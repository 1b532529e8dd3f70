import type { Farm } from "../farm/farm.ts";
import type { Build } from "../farm/records.ts";
import { contentsOf, LOGS, logsOf, RESULT_SETS, RESULTS, resultSetsOf, resultsOf, STEPS, stepsOf } from "./evidence.ts";
import { FORCE_SCHEDULERS, forceSchedulers } from "./force-schedulers.ts";
import { ApiError, found, routeOf } from "./http.ts";
import { parseQuery } from "./query.ts";
import { type Resource, render } from "./resource.ts";
import {
  BUILDERS,
  BUILDS,
  BUILDSETS,
  buildsWith,
  CHANGE_SOURCES,
  CHANGES,
  MASTER_ID,
  MASTERS,
  propertiesOf,
  REQUESTS,
  STAMPS,
  WORKERS,
} from "./resources.ts";
import { select, type Table } from "./select.ts";
import { allBuilds, allRequests, attemptsAt, buildsOf, byId, requestsOf } from "./tables.ts";

interface Reading {
  /** Below `api/v2/`. */
  readonly path: string;
  readonly parameters: URLSearchParams;
  readonly showsBuild: (build: Build) => boolean;
}

/** The body that answers a GET. */
export function read({ database, pollers }: Farm, { path, parameters, showsBuild }: Reading): object {
  function many<Row extends { id: number }>(
    resource: Resource<Row>,
    table: Table<Row>,
    isBackwards: boolean = false,
  ): object {
    const query = parseQuery(parameters, resource);
    const { rows, total } = select(table, query);
    const listed = rows.map((row) => render(resource, row, query.fields));
    return { [resource.plural]: isBackwards ? listed.reverse() : listed, meta: { total } };
  }

  function one<Row>(resource: Resource<Row>, row: Row | undefined): object {
    const query = parseQuery(parameters, resource);
    if (query.filters.length > 0) throw new ApiError(400, "this is not a collection");
    return { [resource.plural]: [render(resource, found(row), query.fields)], meta: {} };
  }

  const builds = (table: Table<Build>): object =>
    many(buildsWith(parameters.getAll("property")), { ...table, isVisible: showsBuild });
  const build = (row: Build | undefined): object => one(BUILDS, row && showsBuild(row) ? row : undefined);
  const { route, numbers } = routeOf(path);
  const [id = 0, number] = numbers;

  switch (route) {
    case "masters":
      return many(MASTERS, { rows: [{ id: MASTER_ID }] });
    case "builders":
      return many(BUILDERS, { rows: database.builders, keys: ["builderid"] });
    case "builders/N":
      return one(BUILDERS, byId(database.builders, id));
    case "builders/N/builds":
      return builds(buildsOf(byId(database.builders, id)));
    case "builders/N/builds/N":
      return build(byId(byId(database.builders, id)?.builds ?? [], number));
    case "builders/N/buildrequests":
      return many(REQUESTS, requestsOf(byId(database.builders, id)));
    case "builders/N/forceschedulers": {
      const builder = found(byId(database.builders, id));
      return many(FORCE_SCHEDULERS, {
        rows: forceSchedulers(database).filter(({ builders }) => builders.includes(builder)),
      });
    }
    case "forceschedulers":
      return many(FORCE_SCHEDULERS, { rows: forceSchedulers(database) });
    case "workers":
      return many(WORKERS, { rows: database.workers, keys: ["workerid"] });
    case "workers/N":
      return one(WORKERS, byId(database.workers, id));
    case "builds":
      return builds(allBuilds(database));
    case "builds/N":
      return build(byId(database.builds, id));
    case "builds/N/steps":
      return many(STEPS, { rows: stepsOf(byId(database.builds, id)) });
    case "steps/N/logs":
      return many(LOGS, { rows: logsOf(database, id) });
    case "logs/N/contents":
      return contentsOf(database, id, parameters);
    case "builds/N/test_result_sets":
      return many(RESULT_SETS, { rows: resultSetsOf(byId(database.builds, id)) });
    case "test_result_sets/N/results":
      return many(RESULTS, { rows: resultsOf(database, id) });
    case "buildrequests":
      return many(REQUESTS, allRequests(database));
    case "buildrequests/N":
      return one(REQUESTS, byId(database.requests, id));
    case "buildrequests/N/builds":
      return builds({ rows: attemptsAt(byId(database.requests, id)) });
    case "buildsets":
      return many(BUILDSETS, { rows: database.buildsets, keys: ["bsid"] });
    case "buildsets/N":
      return one(BUILDSETS, byId(database.buildsets, id));
    case "buildsets/N/properties":
      return { properties: [propertiesOf(found(byId(database.buildsets, id)))], meta: {} };
    case "changes":
      // Buildbot picks these in the order asked for, and then lists them backwards.
      return many(CHANGES, { rows: database.changes, keys: ["changeid"] }, true);
    case "changes/N":
      return one(CHANGES, byId(database.changes, id));
    case "changesources":
      return many(CHANGE_SOURCES, { rows: [...pollers.keys()].map((name, index) => ({ id: index + 1, name })) });
    case "sourcestamps/N":
      return one(STAMPS, byId(database.stamps, id));
    case "sourcestamps/N/changes": {
      const change = byId(database.stamps, id)?.change;
      return many(CHANGES, { rows: change ? [change] : [] });
    }
    default:
      throw new ApiError(404, `Invalid path: ${path}`);
  }
}
