import { expect, test, vi } from "vitest";
import { startScene } from "../../support/scene.ts";

const loaded = vi.hoisted(() => vi.fn(() => ({})));
vi.mock("nodemailer/lib/mail-composer", loaded);
vi.mock("nodemailer/lib/smtp-connection", loaded);
vi.mock("got", loaded);

test("a bot without mail or webhooks loads neither of their libraries", async () => {
  await startScene();
  expect(loaded).not.toHaveBeenCalled();
});
