import QuickLRU from "quick-lru";
import type { Build, BuildEnd, Id, Origin, Run, Source } from "../../model/farm.ts";
import { isVerdict } from "../../model/result.ts";
import { isSameRevision, mayBeSameRepository } from "../../model/revisions.ts";
import { tryOnce } from "../errors.ts";
import type { Api } from "./api.ts";
import type { BuildProperties, MasterBuild } from "./builds.ts";
import type { ChangeIndex } from "./change-index.ts";
import { isRequestBranch } from "./change-kind.ts";
import type { MasterChange } from "./changes.ts";
import { resultOf } from "./fields.ts";
import { hasFailed, type StepRow, type StepRows } from "./steps.ts";

const CHECKOUT_FAILED = "the checkout failed";
/** A shell command that fetches the code, by its step's name or its first words. */
const CHECKOUT_COMMAND =
  /^'?(?:git[ _-](?:clone|fetch|pull|checkout)|svn (?:co|checkout|up)|hg (?:clone|pull)|checkout$|clone\b|clean-and-update-|checkout-(?:source|specific-revision))/i;

/**
 * Turns what a build was asked to build into what it built. A request is only a wish: a nightly build names no revision,
 * a step may take the newest one regardless, a checkout can fail, and a pull request can be filed under "main".
 */
export class Checkouts {
  readonly #api: Api;
  readonly #changes: ChangeIndex;
  readonly #stepRows: StepRows;
  /** How many source steps each builder had when its steps were last read. */
  readonly #sourceSteps = new QuickLRU<Id, number>({ maxSize: 20_000 });

  /** Each builder's last build that checked out another revision than it was asked to. */
  readonly #lastMismatches = new QuickLRU<Id, { asked: string; got: string; isForeign: boolean }>({ maxSize: 20_000 });

  constructor(api: Api, changes: ChangeIndex, stepRows: StepRows) {
    this.#stepRows = stepRows;
    this.#api = api;
    this.#changes = changes;
  }

  /** For past builds, of which there are many, steps are read once for each builder at most. */
  async asBuilt({ build: given, origin }: Run<MasterBuild>, isPast = false): Promise<Run> {
    const { codeProperties: properties = {}, ...build } = given;
    const asked = await Promise.all(origin.sources.map((source) => this.#withRequestRef(source, properties)));
    const virtual = properties.virtual_builder_name === undefined ? {} : ({ isVirtual: true } as const);
    if (!build.end || !isVerdict(build.end.result)) return { build, origin: { ...origin, ...virtual, sources: asked } };

    const isStopped = await this.#hasCheckoutFailed(build, build.end, { asked, properties, isPast });
    const sources = isStopped
      ? asked
      : (switchedTo(asked, origin, properties) ?? (await this.#checkedOut(build, asked, properties)));
    const end = isStopped ? { ...build.end, infrastructure: CHECKOUT_FAILED } : build.end;
    return { build: { ...build, end }, origin: { ...origin, ...virtual, sources } };
  }

  async #withRequestRef(source: Source, { pullrequesturl, source_project_id }: BuildProperties): Promise<Source> {
    if (typeof source.id !== "number" || source.hasPatch || isRequestBranch(source.branch)) return source;
    const stampId = source.id;
    const isRequest = pullrequesturl !== undefined || source_project_id !== undefined;
    const change = isRequest
      ? await tryOnce(() => this.#changes.ofStamp(stampId))
      : this.#changes.knownOfStamp(stampId);
    if (change && isRequestBranch(change.commit.branch)) return { ...source, branch: change.commit.branch };
    if (!isRequest) return source;
    const number = /\/(\d+)\/?$/.exec(pullrequesturl ?? "")?.[1];
    return { ...source, branch: `refs/${pullrequesturl ? "pull" : "merge-requests"}/${number ?? "unknown"}/head` };
  }

  async #checkedOut(
    build: Build,
    asked: readonly Source[],
    { got_revision: got }: BuildProperties,
  ): Promise<readonly Source[]> {
    const blank = { codebase: "", branch: "", revision: "", project: "", repository: "", hasPatch: false };
    const sources = asked.length === 0 && typeof got === "string" ? [blank] : asked;
    const gotFor = ({ codebase }: Source): string | undefined =>
      typeof got === "string" ? (codebase === "" || sources.length === 1 ? got : undefined) : got?.[codebase];

    const asBuilt = async (source: Source): Promise<Source> => {
      const revision = gotFor(source);
      if (!revision) return source;
      if (isSameRevision(source.revision, revision)) return { ...source, revision };
      // People know a pull request by its own head, not by the merge that was tried.
      if (source.revision !== "" && isRequestBranch(source.branch)) return source;
      const mayBeForeign =
        source.revision !== "" && typeof got === "string" && (await this.#mayBeForeign(build, source, got));
      return mayBeForeign ? source : { ...source, revision, newestAt: build.startedAt };
    };
    return Promise.all(sources.map(asBuilt));
  }

  async #hasCheckoutFailed(
    build: Build,
    { result, cause }: BuildEnd,
    { asked, properties, isPast }: { asked: readonly Source[]; properties: BuildProperties; isPast: boolean },
  ): Promise<boolean> {
    const { got_revision: got } = properties;
    const lacksRevision = typeof got === "object" ? asked.some(({ codebase }) => !got[codebase]) : got === undefined;
    // A source step calls itself "update", whatever its name, and adds its codebase.
    const descriptions = ["update", ...asked.map(({ codebase }) => `update ${codebase}`)];
    const isNamed =
      cause.includes("update") &&
      descriptions.some((name) => new RegExp(`(?:^|[,;] )${escaped(name)}(?:,| failed| hit| timed)`).test(cause));
    if (isNamed && (lacksRevision || isPast)) return lacksRevision;

    // A checkout can be set up to halt its build without turning it red, or even yellow.
    const mayBeHidden =
      lacksRevision && (result === "success" ? this.#sourceSteps.get(build.builderId) !== 0 : !isNamed);
    if (isPast || !(isNamed || mayBeHidden)) return false;
    const steps = await this.#readSteps(build);
    const isCheckout = (step: StepRow): boolean =>
      isSourceStep(step, descriptions) ||
      (lacksRevision && [step.name, step.state_string].some((text) => CHECKOUT_COMMAND.test(text ?? "")));
    const lastCheckout = steps.findLast(isCheckout);
    // A checkout that fails may be followed by a second attempt, or by one from a mirror.
    return lastCheckout !== undefined && hasFailed(lastCheckout);
  }

  /**
   * Without codebases, the property may be of another repository: each checkout overwrites it, and some builders check
   * out only their scripts. Those show by a revision that the master does not know, and that stays while the code moves.
   */
  async #mayBeForeign(build: Build, { revision: asked, repository }: Source, got: string): Promise<boolean> {
    if ((await this.#sourceStepsOf(build)) > 1) return true;
    const last = this.#lastMismatches.get(build.builderId);
    const staysBehind = last !== undefined && (last.isForeign || (last.got === got && last.asked !== asked));
    const isOwn = (change: MasterChange): boolean => mayBeSameRepository(change.repository, repository);
    const isForeign =
      staysBehind && (await tryOnce(() => this.#changes.withRevision({ revision: got }, isOwn)))?.length === 0;
    this.#lastMismatches.set(build.builderId, { asked, got, isForeign });
    return isForeign;
  }

  async #sourceStepsOf(build: Build): Promise<number> {
    if (!this.#sourceSteps.has(build.builderId)) await this.#readSteps(build);
    return this.#sourceSteps.get(build.builderId) ?? 0;
  }

  /** The steps that ran. None if the master does not say. */
  async #readSteps(build: Build): Promise<StepRow[]> {
    const steps = await tryOnce(() => this.#stepRows.of(this.#api, build));
    const ran = (steps ?? []).filter(({ results }) => resultOf(results) !== "skipped");
    if (steps) this.#sourceSteps.set(build.builderId, ran.filter((step) => isSourceStep(step, ["update"])).length);
    return ran;
  }
}

/** What a build says that it switched to after its source step, in the ways of the large public farms. */
function switchedTo(
  asked: readonly Source[],
  { isScheduled }: Origin,
  properties: BuildProperties,
): Source[] | undefined {
  const [source, another] = asked;
  const { yp_build_revision, yp_build_branch, user_provided_git_hash, tag } = properties;
  // `tag` is a common name. It means a release of the code only where somebody typed it in place of a revision.
  const release = !isScheduled && source?.revision === "" && /^v\d/.test(tag ?? "") ? tag : undefined;
  const revision = yp_build_revision || user_provided_git_hash || release;
  return source && !another && revision
    ? [{ ...source, revision, branch: yp_build_branch || source.branch }]
    : undefined;
}

function isSourceStep({ state_string: state }: StepRow, descriptions: readonly string[]): boolean {
  return descriptions.includes((state ?? "").replace(/ \(.*/, ""));
}

function escaped(text: string): string {
  return text.replace(/[^\w ]/g, "\\$&");
}
