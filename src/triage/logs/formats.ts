import type { Format } from "./format.ts";
import { automake } from "./formats/automake.ts";
import { cargo } from "./formats/cargo.ts";
import { ctest } from "./formats/ctest.ts";
import { dejaGnu } from "./formats/dejagnu.ts";
import { doctest } from "./formats/doctest.ts";
import { go } from "./formats/go.ts";
import { goJson } from "./formats/go-json.ts";
import { googleTest } from "./formats/googletest.ts";
import { gradle } from "./formats/gradle.ts";
import { jest } from "./formats/jest.ts";
import { junit } from "./formats/junit.ts";
import { lit } from "./formats/lit.ts";
import { litJson } from "./formats/lit-json.ts";
import { meson } from "./formats/meson.ts";
import { nextest } from "./formats/nextest.ts";
import { nodeSpec } from "./formats/node-spec.ts";
import { prove } from "./formats/prove.ts";
import { pytest } from "./formats/pytest.ts";
import { regrtest } from "./formats/regrtest.ts";
import { surefire } from "./formats/surefire.ts";
import { tap } from "./formats/tap.ts";
import { trial } from "./formats/trial.ts";
import { unittest } from "./formats/unittest.ts";
import { unread } from "./formats/unread.ts";
import { vitest } from "./formats/vitest.ts";

/** In the order in which they may start a run. Automake comes late, because many tools print `FAIL: something`. */
export const FORMATS: readonly Format[] = [
  lit,
  litJson,
  junit,
  googleTest,
  pytest,
  regrtest,
  unittest,
  doctest,
  trial,
  ctest,
  meson,
  go,
  goJson,
  cargo,
  nextest,
  surefire,
  gradle,
  jest,
  vitest,
  nodeSpec,
  prove,
  tap,
  dejaGnu,
  automake,
  unread,
];
