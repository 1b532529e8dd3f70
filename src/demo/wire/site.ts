import type { IncomingHttpHeaders } from "node:http";
import type { Farm } from "../farm/farm.ts";
import type { Build } from "../farm/records.ts";
import { control, rpcError } from "./control.ts";
import { uploadAt } from "./evidence.ts";
import { callExtension } from "./extension.ts";
import { ApiError, type HttpRequest, jsonReply, type Reply, textReply } from "./http.ts";
import type { Login } from "./login.ts";
import { callPollerHook } from "./poller-hook.ts";
import { read } from "./rest.ts";

export interface Site {
  readonly farm: Farm;
  readonly publicUrl: string;
  /** With one, the API and the socket are closed to anybody who has not logged in. */
  readonly login: Login | undefined;
  readonly extensionSecret: string | undefined;
  readonly showsBuild: (build: Build) => boolean;
}

const API = "api/v2/";
const TITLE = "Simulated farm";
/** The release whose API this follows. */
const VERSIONS = [["Buildbot", "3.7.0"]];
const FORBIDDEN = "you need to have role 'admins'";

export function admits({ login }: Site, headers: IncomingHttpHeaders): boolean {
  return !login || login.userOf(headers) !== undefined;
}

export function answer(site: Site, request: HttpRequest): Reply {
  const { path, headers } = request;
  if (path.startsWith(API)) return answerApi(site, { ...request, path: path.slice(API.length) });
  if (path === "config") return jsonReply(200, { title: TITLE, buildbotURL: site.publicUrl, versions: VERSIONS });
  if (path === "change_hook/buildcrier") return callExtension(site.farm, request, site.extensionSecret);
  if (path === "change_hook/poller") return callPollerHook(site.farm, request);
  if (path.startsWith("files/")) return answerFile(site, path);
  if (path === "auth/login") return site.login?.logIn(headers, site.publicUrl) ?? textReply(501, "not implemented");
  if (path === "")
    return textReply(200, "This Buildbot master is simulated by buildcrier. It has an API but no pages.\n");
  return textReply(404, "No Such Resource");
}

function answerFile({ farm }: Site, path: string): Reply {
  const body = uploadAt(farm.database, path);
  if (body === undefined) return textReply(404, "No Such Resource");
  return { status: 200, headers: { "content-type": "application/octet-stream" }, body };
}

function answerApi(site: Site, request: HttpRequest): Reply {
  const { method, headers, path, parameters } = request;
  const isAdmitted = admits(site, headers);
  if (method === "POST") {
    return isAdmitted ? control(site.farm, request, site.login?.userOf(headers)) : rpcError(403, FORBIDDEN);
  }
  try {
    if (method !== "GET" && method !== "HEAD") throw new ApiError(400, "invalid HTTP method");
    if (!isAdmitted) throw new ApiError(403, FORBIDDEN);
    const body = read(site.farm, { path, parameters, showsBuild: site.showsBuild });
    return headers.accept?.includes("application/json") ? jsonReply(200, body) : textReply(200, JSON.stringify(body));
  } catch (error) {
    if (error instanceof ApiError) return textReply(error.status, JSON.stringify({ error: error.message }));
    throw error;
  }
}
