"""Turns the farm.json that buildbot.ts writes into a master's configuration."""

import json
from pathlib import Path
from typing import Any, Literal, NotRequired, TypedDict

from buildbot.plugins import reporters, schedulers, util

from script_hook import ScriptHook
from scripted_step import ScriptedStep
from scripted_worker import ScriptedWorker

Form = Literal["plain", "none", "properties", "codebases", "deploy", "plain+deploy"]


class Builder(TypedDict):
    name: str
    tags: list[str]
    workers: list[str]
    force: Form


class Login(TypedDict):
    username: str
    password: str


class BuiltInIrc(TypedDict):
    port: int
    nick: str
    channel: str
    notifyEvents: list[str]


class Options(TypedDict):
    port: int
    publicUrl: str
    builders: list[Builder]
    workers: list[str]
    disconnectedWorkers: list[str]
    collapseRequests: bool
    missingTimeout: int
    login: NotRequired[Login]
    extensionSecret: NotRequired[str]
    builtInIrc: NotRequired[BuiltInIrc]


def configure(directory: Path) -> dict[str, Any]:
    options: Options = json.loads((directory / "farm.json").read_text(encoding="utf-8"))
    ScriptedWorker.start_disconnected = frozenset(options["disconnectedWorkers"])
    return {
        "title": "Test farm",
        "buildbotURL": options["publicUrl"],
        "buildbotNetUsageData": None,
        "collapseRequests": options["collapseRequests"],
        "protocols": {"null": {}},
        "workers": [
            ScriptedWorker(name, None, missing_timeout=options["missingTimeout"]) for name in options["workers"]
        ],
        "builders": [builder_config(builder) for builder in options["builders"]],
        "schedulers": [
            # Never triggered: ScriptHook requests builds in its name, and a builder must have some scheduler.
            schedulers.Triggerable(name="commits", builderNames=[builder["name"] for builder in options["builders"]]),
            *force_schedulers(options["builders"]),
        ],
        "services": [irc_reporter(options["builtInIrc"])] if "builtInIrc" in options else [],
        "www": www(options),
    }


def builder_config(builder: Builder) -> object:
    return util.BuilderConfig(
        name=builder["name"],
        # The default drops punctuation, so that "a b" and "a/b" would clash.
        builddir=builder["name"].encode().hex(),
        tags=builder["tags"],
        workernames=builder["workers"],
        factory=util.BuildFactory([ScriptedStep(name="test", command=["make", "test"], warnOnWarnings=True)]),
    )


def force_schedulers(builders: list[Builder]) -> list[object]:
    properties = [
        util.StringParameter(name="target"),
        util.BooleanParameter(name="clean"),
        util.ChoiceStringParameter(name="size", choices=["small", "large"], default="small"),
        util.IntParameter(name="jobs", default=1),
        util.FixedParameter(name="site", default="lab"),
        util.AnyPropertyParameter(name="p1"),
        util.AnyPropertyParameter(name="p2"),
    ]
    forms: dict[Form, dict[str, object]] = {
        "plain": {"name": "force"},
        "properties": {"name": "force-properties", "properties": properties},
        "codebases": {"name": "force-codebases", "codebases": ["app", "lib"]},
        "deploy": {"name": "deploy"},
    }
    return [
        schedulers.ForceScheduler(builderNames=names, **arguments)
        for form, arguments in forms.items()
        if (names := [builder["name"] for builder in builders if form in builder["force"].split("+")])
    ]


def irc_reporter(irc: BuiltInIrc) -> object:
    return reporters.IRC(
        host="127.0.0.1",
        port=irc["port"],
        nick=irc["nick"],
        channels=[irc["channel"]],
        notify_events=irc["notifyEvents"],
    )


def www(options: Options) -> dict[str, object]:
    dialects: dict[str, object] = {"script": {"custom_class": ScriptHook}}
    if "extensionSecret" in options:
        from buildcrier_extension import BuildcrierHook

        dialects["buildcrier"] = {"custom_class": BuildcrierHook, "secret": options["extensionSecret"]}
    settings: dict[str, object] = {
        "port": f"tcp:{options['port']}:interface=127.0.0.1",
        "change_hook_dialects": dialects,
    }
    if login := options.get("login"):
        settings["auth"] = util.UserPasswordAuth({login["username"]: login["password"]})
        settings["authz"] = util.Authz(
            allowRules=[util.AnyEndpointMatcher(role="member")],
            roleMatchers=[util.RolesFromUsername(roles=["member"], usernames=[login["username"]])],
        )
    return settings
