"""Adds to the usual test master what evidence-farm.ts describes: real test tools, uploads, hooks and a poller."""

import json
from pathlib import Path
from typing import Any

from buildbot.plugins import changes, schedulers, steps, util

import farm_config
from evidence_hook import EvidenceHook

HOOKS = ["base", "bitbucket", "bitbucketcloud", "gitlab", "gitorious", "poller"]
A_DAY = 24 * 60 * 60


def configure(directory: Path) -> dict[str, Any]:
    options = json.loads((directory / "farm.json").read_text(encoding="utf-8"))
    config = farm_config.configure(directory)
    repository = str(directory / "project.git")
    factories = {
        # EvidenceHook gives each build its steps.
        "planned": [],
        "lit": [*build(repository), shell("test", [options["lit"], "-v", "--workers=1", "lit"])],
        "dejagnu": [*build(repository), runtest()],
        # Prints nothing, as on farms that send the output to a file.
        "dejagnu-upload": [*build(repository), runtest("> /dev/null"), upload(directory, options["publicUrl"])],
    }
    for name, factory in factories.items():
        config["builders"].append(util.BuilderConfig(name=name, workernames=["w1"], factory=util.BuildFactory(factory)))
    config["schedulers"].append(schedulers.ForceScheduler(name="force-tools", builderNames=list(factories)))
    config["change_source"] = [
        changes.GitPoller(str(directory / "polled.git"), branches=["main"], pollAtLaunch=True, pollInterval=A_DAY)
    ]
    config["www"]["change_hook_dialects"] |= {
        **dict.fromkeys(HOOKS, True),
        "bitbucketcloud": {},
        "github": {"github_api_endpoint": options["githubApi"]},
        "script": {"custom_class": EvidenceHook},
    }
    return config


def build(repository: str) -> list[object]:
    return [
        steps.Git(repourl=repository, mode="full", method="fresh"),
        shell("compile", ["gcc", "-fsyntax-only", "main.c"], haltOnFailure=True),
    ]


def shell(name: str, command: str | list[str], **options: object) -> object:
    return steps.ShellCommand(name=name, description=name, descriptionDone=name, command=command, **options)


def runtest(redirection: str = "") -> object:
    return shell("test", f"runtest --all --tool app --srcdir testsuite {redirection}")


def upload(directory: Path, public_url: str) -> object:
    path = "files/%(prop:buildername)s/%(prop:buildnumber)s/app.sum"
    return steps.FileUpload(
        name="upload",
        workersrc="app.sum",
        masterdest=util.Interpolate(f"{directory}/{path}"),
        url=util.Interpolate(public_url + path),
    )
