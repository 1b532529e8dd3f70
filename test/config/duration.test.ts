import fc from "fast-check";
import { expect, test } from "vitest";
import { parseDurationMs, spellDuration } from "../../src/config/duration.ts";

test.each([
  ["0", 0],
  ["45", 45_000],
  ["0.25", 250],
  [".5", 500],
  ["1.5e+00", 1500],
  ["250ms", 250],
  ["90s", 90_000],
  ["15m", 900_000],
  ["1.5H", 5_400_000],
  ["1h30m", 5_400_000],
  ["1 hour 30 mins", 5_400_000],
  [" 2 days ", 172_800_000],
  ["90d", 7_776_000_000],
  ["1w", 604_800_000],
])("%j is %d ms", (text, durationMs) => {
  expect(parseDurationMs(text)).toBe(durationMs);
});

test.each([
  "",
  "h",
  "soon",
  "-5",
  "-5m",
  "1,5h",
  "5x",
  "2h please",
  "for 2h",
  "1h30",
  "1:30",
  "1e999",
  "Infinity",
  "1 2",
])("%j is no duration", (text) => {
  expect(parseDurationMs(text)).toBeUndefined();
});

test("a duration that an error spells can be typed back in", () => {
  const durations = fc.tuple(fc.nat(10_000), fc.constantFrom(1, 1000, 60_000, 86_400_000)).map(([n, unit]) => n * unit);
  fc.assert(
    fc.property(durations, (durationMs) => {
      expect(parseDurationMs(spellDuration(durationMs))).toBe(durationMs);
    }),
    { seed: 1 },
  );
});
