import got from "got";

/** One commit on 300 builders takes about a minute on a busy machine. */
const TIMEOUT_MS = 240_000;

/** Talks to a test master: to its REST API as any client would, and to the hook in master/script_hook.py. */
export function createMasterClient(url: string, login?: { username: string; password: string }) {
  const http = got.extend({
    prefixUrl: url,
    timeout: { request: TIMEOUT_MS },
    retry: { limit: 0 },
    throwHttpErrors: false,
    followRedirect: false,
    headers: { accept: "application/json", connection: "close" },
  });
  let cookie: string | undefined;

  async function api(path: string, json?: object) {
    const send = () => http(`api/v2/${path}`, { method: json ? "POST" : "GET", json, headers: { cookie } });
    let response = await send();
    if (response.statusCode === 403 && login) {
      const { headers } = await http("auth/login", login);
      // The cookie is set twice, and only the second is logged in.
      cookie = headers["set-cookie"]?.at(-1)?.split(";")[0];
      response = await send();
    }
    if (!response.ok) throw new Error(`The master answered ${path} with ${response.statusCode}: ${response.body}`);
    return JSON.parse(response.body);
  }

  return {
    get: (path: string) => api(path),
    async control(path: string, method: string, params: object = {}) {
      return (await api(path, { jsonrpc: "2.0", id: 1, method, params })).result;
    },
    async act<Value = void>(action: string, parameters: object = {}): Promise<Value> {
      const response = await http.post("change_hook/script", { json: { action, ...parameters } });
      const answer = JSON.parse(String(response.headers["x-answer"] ?? JSON.stringify({ error: response.body })));
      if ("error" in answer) throw new Error(`The master could not ${action}: ${answer.error}`);
      return answer.value;
    },
  };
}
