import type { Format } from "./format.ts";
import { dejaGnu } from "./formats/dejagnu.ts";
import { googleTest } from "./formats/googletest.ts";
import { junit } from "./formats/junit.ts";
import { lit } from "./formats/lit.ts";
import { litJson } from "./formats/lit-json.ts";
import { pytest } from "./formats/pytest.ts";
import { regrtest } from "./formats/regrtest.ts";
import { unittest } from "./formats/unittest.ts";

/** In the order in which they are offered a line. DejaGnu is last, because many tools print `FAIL: something`. */
export const FORMATS: readonly Format[] = [lit, litJson, junit, googleTest, pytest, regrtest, unittest, dejaGnu];
