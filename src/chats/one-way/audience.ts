import { type Audience, DEFAULT_AUDIENCE } from "../../model/audience.ts";

/** Nobody can say `notify` in a chat that only writes, so it starts with something to tell. */
export const UNATTENDED_AUDIENCE: Audience = { ...DEFAULT_AUDIENCE, notifyEvents: ["problem", "recovery"] };
