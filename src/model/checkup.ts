/** One thing that `buildcrier doctor` looked at. Neither text holds a secret. */
export type Check =
  | { readonly subject: string; readonly state: "ok"; readonly finding: string }
  | { readonly subject: string; readonly state: "warning" | "fault"; readonly finding: string; readonly fix: string };
