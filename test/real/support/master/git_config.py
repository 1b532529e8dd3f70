"""A master with real repositories, GitPoller and steps.Git, in the shapes that git-farm.ts asks for."""

import json
from pathlib import Path

from buildbot.plugins import changes, schedulers, steps, util, worker
from buildbot.worker.latent import AbstractLatentWorker
from buildbot.www.hooks.base import BaseHookHandler
from sqlalchemy import event
from twisted.internet import defer

from haste import skip_disk_syncs

# A step prints NAME.out and fails if there is a NAME.fails, from the machine's folder first and else from the checkout.
SCRIPT = """
while [ -e "$2/$1.waits" ]; do touch "$2/$1.is-waiting"; sleep 0.05; done
if [ -e "$2/$1.out" ]; then cd "$2"; fi
if [ -e "$1.out" ]; then cat "$1.out"; fi
[ ! -e "$1.fails" ]
"""


class ClockHook(BaseHookHandler):
    """Makes now the time for a poller's next poll or a scheduler's next nightly build."""

    @defer.inlineCallbacks
    def getChanges(self, request):
        order = json.load(request.content)
        if order["action"] == "poll":
            yield self.master.change_svc.namedServices[order["name"]].poll()
        elif order["action"] == "nightly":
            yield self.master.scheduler_manager.namedServices[order["name"]].startBuild()
        else:
            event.listen(self.master.db.pool.engine, "connect", skip_disk_syncs)
        return [], None


class IdleCloudWorker(AbstractLatentWorker):
    def start_instance(self, build):
        return defer.succeed(False)

    def stop_instance(self, fast=False):
        return defer.succeed(True)


class ProjectsPoller(changes.GitPoller):
    """Gives each change the comma-joined folders that it touches as its project, as LLVM's master does."""

    @defer.inlineCallbacks
    def _get_commit_files(self, rev):
        files = yield super()._get_commit_files(rev)
        self.project = ",".join(sorted({name.split("/")[0] for name in files if "/" in name}))
        return files


class Crash(steps.BuildStep):
    """Ends with an exception while the machine's folder says so."""

    def __init__(self, marker, **kwargs):
        super().__init__(**kwargs)
        self.marker = marker

    def run(self):
        if self.marker.exists():
            raise RuntimeError("A fault in the master's config")
        return util.SUCCESS


def configure(directory):
    options = json.loads((directory / "farm.json").read_text(encoding="utf-8"))
    builders = options["builders"]
    repositories = {name: builder for builder in builders for name in builder["repositories"]}
    config = {
        "title": "Git farm",
        "buildbotURL": f"http://127.0.0.1:{options['port']}/",
        "buildbotNetUsageData": None,
        "protocols": {"null": {}},
        "workers": [worker.LocalWorker("w1"), IdleCloudWorker("cloud", "password")],
        "builders": [builder_config(directory, builder) for builder in builders],
        "schedulers": [one for builder in builders for one in schedulers_for(directory, builder)],
        "change_source": [poller(directory, name, builder) for name, builder in repositories.items()],
        "codebaseGenerator": lambda change: codebase_of(change, builders),
        "www": {
            "port": f"tcp:{options['port']}:interface=127.0.0.1",
            "change_hook_dialects": {"clock": {"custom_class": ClockHook}, "gitlab": True},
        },
    }
    if projects := {builder["project"] for builder in builders if "project" in builder}:
        config["projects"] = [util.Project(name=name) for name in projects]
    if "githubApi" in options:
        pull_requests = changes.GitHubPullrequestPoller(
            "acme", "app", name="github", baseURL=options["githubApi"], pollInterval=86400, pollAtLaunch=False
        )
        config["change_source"].append(pull_requests)
    return config


def url_of(directory, repository):
    return str(directory / "git" / repository)


def codebase_of(change, builders):
    name = Path(change["repository"]).name
    return name if any(builder.get("hasCodebases") and name in builder["repositories"] for builder in builders) else ""


def poller(directory, name, builder):
    kind = ProjectsPoller if builder.get("hasProjectsByFolder") else changes.GitPoller
    return kind(
        url_of(directory, name),
        name=name,
        workdir=f"poll-{name}",
        branches=True,
        pollInterval=86400,
        pollAtLaunch=False,
    )


def source_steps(directory, builder):
    flags = {"mode": "incremental", **builder.get("git", {})}
    repositories = builder["repositories"]
    if builder.get("servesSeparately"):
        default = url_of(directory, repositories[0])
        workdir = util.Transform(lambda url: Path(url or default).name, util.Property("repository"))
        return [steps.Git(repourl=util.Property("repository", default), workdir=workdir, **flags)], workdir
    checkouts = []
    for index, name in enumerate(repositories):
        own = {"codebase": name} if builder.get("hasCodebases") else {"alwaysUseLatest": True} if index else {}
        # The link can be taken away from the worker while the poller still reads the repository.
        url = str(directory / "served" / name)
        branch = builder.get("branch", "main")
        checkouts.append(steps.Git(name=f"get-{name}", repourl=url, branch=branch, workdir=name, **flags, **own))
    return checkouts, repositories[0]


def builder_config(directory, builder):
    machine = directory / "machines" / builder["name"]
    checkouts, workdir = source_steps(directory, builder)
    factory = util.BuildFactory([*checkouts, Crash(machine / "crash", name="prepare", hideStepIf=True)])
    for step in builder["steps"]:
        flags = {key: value for key, value in step.items() if key not in ("name", "workdir")}
        command = ["sh", "-c", SCRIPT, "step", step["name"], str(machine)]
        where = step.get("workdir", workdir)
        factory.addStep(
            steps.ShellCommand(name=step["name"], descriptionDone=step["name"], command=command, workdir=where, **flags)
        )
    if "triggers" in builder:
        names = [f"trigger-{child}" for child in builder["triggers"]]
        factory.addStep(steps.Trigger(schedulerNames=names, waitForFinish=builder.get("waits", False)))
    return util.BuilderConfig(
        name=builder["name"],
        workernames=[builder.get("worker", "w1")],
        factory=factory,
        **({"project": builder["project"]} if "project" in builder else {}),
    )


def schedulers_for(directory, builder):
    name = builder["name"]
    common = {"builderNames": [name]}
    if builder.get("hasCodebases"):
        common["codebases"] = {
            one: {"repository": url_of(directory, one), "branch": "main"} for one in builder["repositories"]
        }
    if "virtualName" in builder:
        common["properties"] = {"virtual_builder_name": builder["virtualName"]}
    yield schedulers.ForceScheduler(
        name=f"force-{name}", builderNames=[name], codebases=list(common.get("codebases", [""]))
    )

    kind = builder.get("scheduler", "commits")
    if kind == "nightly":
        yield schedulers.Nightly(name=f"nightly-{name}", month=2, dayOfMonth=29, hour=3, branch=None, **common)
    elif kind == "trigger":
        yield schedulers.Triggerable(name=f"trigger-{name}", **common)
    elif kind == "commits":
        watched = builder["repositories"] if builder.get("servesSeparately") else None
        watched = watched or list(common.get("codebases", builder["repositories"][:1]))
        wanted = util.ChangeFilter(
            repository_fn=lambda url: Path(url).name in watched, branch_re=builder.get("branchPattern", ".*")
        )
        # A commit whose message says so waits for the next, which makes a batch on a machine of any speed.
        yield schedulers.AnyBranchScheduler(
            name=f"commits-{name}",
            change_filter=wanted,
            treeStableTimer=None if builder.get("hasCodebases") else 0.05,
            fileIsImportant=lambda change: "[batch]" not in change.comments,
            **common,
        )
