import { join } from "node:path";
import { expect, test } from "vitest";
import { loadSettings } from "../../../src/settings.ts";
import { folderWith } from "../../support/run-command.ts";

function load(keys: object, people = {}) {
  const servers = { actions: { type: "github", repository: "acme/app", token: "hush", ...keys } };
  const folder = folderWith({ "buildcrier.json": { servers, people } });
  return () => loadSettings(join(folder, "buildcrier.json"), { env: {}, commandNames: [] });
}

test.each([
  [{ repository: "https://github.com/acme/app" }, "Write OWNER/NAME"],
  [{ repository: "acme/.." }, "Write OWNER/NAME"],
  [{ token: undefined }, "has no token"],
  [{ token: "Bearer hush" }, "Give the token alone"],
  [{ appId: "5" }, "is given beside a token"],
  [{ token: undefined, appId: "5" }, "has no privateKey beside it"],
  [{ url: "https://me:hush@ghe.example.org/api/v3" }, "holds a login"],
  [{ webhookSecret: "hush" }, "is too short"],
])("%j is refused with the cause, and no secret", (keys, cause) => {
  expect(load(keys)).toThrow(cause);
  expect(load(keys)).not.toThrow("hush");
});

test("two people cannot share a login, and each needs a login or an address", () => {
  expect(load({}, { ada: { github: "@Ada" }, bob: { github: "ada" } })).toThrow("has ada, as ada does");
  expect(load({}, { ada: { irc: "ada" } })).toThrow("emails is missing");
});
