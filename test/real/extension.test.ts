import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { BUILDBOT_VERSIONS, type RealFarm, startBuildbot } from "./support/buildbot.ts";

const SECRET = "correct-horse-16";

describe.each(BUILDBOT_VERSIONS)("the extension on Buildbot %s", (version) => {
  let farm: RealFarm;
  let builderid: number;

  async function send(body: object | string | undefined, { secret = SECRET, method = "POST" } = {}) {
    const response = await fetch(`${farm.url}change_hook/buildcrier`, {
      method,
      headers: { connection: "close", ...(secret ? { "X-Buildcrier-Secret": secret } : {}) },
      body: typeof body === "object" ? JSON.stringify(body) : body,
    });
    await response.text();
    const answer = response.headers.get("X-Buildcrier-Answer") ?? "";
    expect(answer).toMatch(/^[ -~]+$/);
    return { status: response.status, ...JSON.parse(answer) };
  }
  const force = (fields: object = {}) => send({ action: "force", builderid, ...fields });
  const shutdown = (mode: string) => send({ action: "shutdown", mode });
  const state = (wasShuttingDown: boolean, isShuttingDown: boolean) => ({
    status: 200,
    wasShuttingDown,
    isShuttingDown,
  });
  const refusal = (status: number, text: string) => ({ status, error: expect.stringContaining(text) });
  const requestCount = async () => (await farm.get("buildrequests")).buildrequests.length;
  const idOf = async (name: string) => (await farm.get(`builders/${name}`)).builders[0].builderid;

  async function buildsetOf(requestId: number) {
    const [request] = (await farm.get(`buildrequests/${requestId}`)).buildrequests;
    return (await farm.get(`buildsets/${request.buildsetid}`)).buildsets[0];
  }

  beforeAll(async () => {
    farm = await startBuildbot({
      version,
      isHasty: true,
      builders: [{ name: "linux", force: "none" }, "retired"],
      extensionSecret: SECRET,
      login: { username: "bot", password: "password" },
    });
    builderid = await idOf("linux");
    return farm.close;
  });
  beforeEach(async () => {
    if (farm.hasExited()) await farm.resume();
  });

  describe("force", () => {
    test("builds a builder that has no ForceScheduler, as asked", async () => {
      const source = { codebase: "app", branch: "release/1", revision: "abc123", project: "crier" };
      const answer = await force({ ...source, owner: "Zoë", reason: "it's flaky ✨", properties: { jobs: "4" } });
      const build = await farm.nextBuild("linux");
      await build.end("success");

      expect(await buildsetOf(answer.buildrequestid)).toMatchObject({
        reason: "A build was forced by 'Zoë': it's flaky ✨",
        sourcestamps: [source],
      });
      expect((await farm.get(`builders/${builderid}/builds/${build.number}?property=*`)).builds).toMatchObject([
        {
          buildrequestid: answer.buildrequestid,
          properties: { jobs: ["4", "buildcrier"], owner: ["Zoë", "buildcrier"] },
        },
      ]);
    });

    test("leaves empty and absent fields open", async () => {
      const answer = await force({ branch: "", codebase: "" });
      await (await farm.nextBuild("linux")).end("success");
      expect((await buildsetOf(answer.buildrequestid)).sourcestamps).toMatchObject([
        { branch: null, revision: null, codebase: "", project: "" },
      ]);
    });

    test.each([
      [{ builderid: 999 }, "builder with the id 999"],
      [{ builderid: undefined }, "numeric id"],
      [{ builderid: "linux" }, "numeric id"],
      [{ builderid: true }, "numeric id"],
      [{ builderid: 1e19 }, "numeric id"],
      [{ branch: "naïve branch" }, 'branch "naïve branch"'],
      [{ branch: "main\n" }, "control characters"],
      [{ branch: "b".repeat(256) }, "over 255"],
      [{ revision: "a;b" }, 'revision "a;b"'],
      [{ reason: 1 }, "must be text"],
      [{ reason: "\ud800" }, "must be text"],
      [{ properties: ["a"] }, "must be an object"],
      [{ properties: { "": "1" } }, "must be an object"],
      [{ properties: { "a b": "1" } }, 'property name "a b"'],
      [{ properties: { a: "1 ".repeat(9000) } }, '1 ..."'],
      [{ priority: 1 }, 'Unknown field "priority"'],
    ])("refuses bad fields (%#)", async (fields, text) => {
      const before = await requestCount();
      expect(await force(fields)).toEqual(refusal(400, text));
      expect(await requestCount()).toBe(before);
    });

    test("refuses a builder that was removed", async () => {
      const retired = await idOf("retired");
      await farm.reconfigure({ remove: ["retired"] });
      expect(await force({ builderid: retired })).toEqual(refusal(400, "No running master"));
    });
  });

  describe("guards", () => {
    const now = { action: "shutdown", mode: "now" };

    test.each(["", "wrong", SECRET.slice(0, -1), `${SECRET}x`, "é".repeat(16)])(
      "refuses the secret %j",
      async (secret) => {
        expect(await send(now, { secret })).toEqual(refusal(403, "secret"));
        expect(await shutdown("check")).toEqual(state(false, false));
      },
    );

    test.each(["", SECRET.slice(0, -1)])("is off while its own secret is %j", async (secret) => {
      onTestFinished(() => farm.setExtensionSecret(SECRET));
      await farm.setExtensionSecret(secret);
      expect(await send(now, { secret })).toEqual(refusal(403, "at least 16 characters"));
    });

    test.each(["GET", "HEAD"])("refuses %s", async (method) => {
      expect(await send(undefined, { method })).toEqual(refusal(405, "Only POST"));
    });

    test.each(["PUT", "DELETE"])("is not reached by %s", async (method) => {
      const headers = { "X-Buildcrier-Secret": SECRET };
      const response = await fetch(`${farm.url}change_hook/buildcrier`, { method, headers, body: JSON.stringify(now) });
      expect(response.ok).toBe(false);
      expect(await shutdown("check")).toEqual(state(false, false));
    });

    test.each([
      ["", "JSON object"],
      ["{", "JSON object"],
      ["[]", "JSON object"],
      ["[".repeat(60_000), "JSON object"],
      ['{"action":[]}', "shutdown or force"],
      ['{"action":"reboot"}', "shutdown or force"],
      ['{"action":"shutdown"}', "check, start, stop or now"],
    ])("refuses a malformed body (%#)", async (body, text) => {
      expect(await send(body)).toEqual(refusal(400, text));
    });

    test("takes 64 KB and no more", async () => {
      const check = JSON.stringify({ action: "shutdown", mode: "check" });
      expect(await send(check.padEnd(65_536))).toEqual(state(false, false));
      expect(await send(check.padEnd(65_537))).toEqual(refusal(413, "65536 bytes"));
    });

    test("keeps the secret out of the master's pages and log", async () => {
      await shutdown("stop");
      for (const path of ["", "config"]) {
        const page = await (await fetch(farm.url + path)).text();
        expect(page).toContain("Test farm");
        expect(page).not.toContain(SECRET);
      }
      expect(farm.log()).toContain("buildcrier: shutdown stop");
      expect(farm.log()).not.toContain(SECRET);
    });
  });

  describe("shutdown", () => {
    const exit = () => expect.poll(farm.hasExited).toBe(true);

    test("stop cancels it, and the master builds what was queued meanwhile", async () => {
      const build = await farm.start("linux");
      expect(await shutdown("start")).toEqual(state(false, true));
      expect(await shutdown("start")).toEqual(state(true, true));
      expect(await shutdown("check")).toEqual(state(true, true));
      await force();
      expect(await shutdown("stop")).toEqual(state(true, false));
      await build.end("success");
      await (await farm.nextBuild("linux")).end("success");
      expect(await shutdown("stop")).toEqual(state(false, false));
    });

    test("start lets the running build finish, also after a change of mind", async () => {
      const build = await farm.start("linux");
      for (const mode of ["start", "stop", "start"]) await shutdown(mode);
      await build.end("warnings");
      await exit();
      expect(farm.log()).not.toContain("Traceback");
      await farm.resume();
      expect((await farm.get(`builders/${builderid}/builds/${build.number}`)).builds).toMatchObject([{ results: 1 }]);
    });

    test.each(["start", "now"])("%s on an idle master answers before it goes", async (mode) => {
      expect(await shutdown(mode)).toEqual(state(false, true));
      await exit();
    });

    test.each([[[]], [["start"]], [["start", "stop"]]])("now does not wait for a build, after %j", async (earlier) => {
      await farm.start("linux");
      for (const mode of earlier) await shutdown(mode);
      expect(await shutdown("now")).toEqual(state(earlier.at(-1) === "start", true));
      await exit();
      // The interrupted build could be retried, and would hold the worker.
      await farm.resetDatabase();
    });
  });
});
