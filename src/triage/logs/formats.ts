import type { Format } from "./format.ts";
import { DejaGnuReader } from "./formats/dejagnu.ts";
import { LitReader } from "./formats/lit.ts";

/** In the order in which they are offered a line. DejaGnu is last, because many tools print `FAIL: something`. */
export const FORMATS: readonly Format[] = [LitReader, DejaGnuReader];
