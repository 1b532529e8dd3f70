import { writeFileSync } from "node:fs";
import { configSchema } from "./config-schema.ts";

writeFileSync(new URL("../../config/buildcrier.schema.json", import.meta.url), JSON.stringify(configSchema()));
