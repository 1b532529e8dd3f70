"""The change hook through which buildbot.ts drives a master. Each public method of Script is an action."""

import json
import secrets
import time
from contextlib import ExitStack, nullcontext
from typing import TypedDict

from buildbot.master import BuildMaster
from buildbot.process.results import Results
from twisted.internet.defer import Deferred, gatherResults
from twisted.python import log
from twisted.web.server import Request

from haste import haste
from scripted_step import ScriptedStep


class Commit(TypedDict):
    branch: str
    revision: str
    author: str
    comments: str


class RunningBuild(TypedDict):
    id: int
    number: int
    revision: str


class ScriptHook:
    def __init__(self, master: BuildMaster, _options: object) -> None:
        self._script = Script(master)

    def getChanges(self, request: Request) -> Deferred[tuple[list[object], None]]:
        return Deferred.fromCoroutine(self._answer(request))

    async def _answer(self, request: Request) -> tuple[list[object], None]:
        assert request.content is not None
        arguments = json.load(request.content)
        try:
            answer = {"value": await getattr(self._script, arguments.pop("action"))(**arguments)}
        except Exception as error:
            log.err(error, "in a scripted action")
            answer = {"error": repr(error)}
        # The body belongs to Buildbot.
        request.setHeader("X-Answer", json.dumps(answer))
        return [], None


class Script:
    def __init__(self, master: BuildMaster) -> None:
        self._master = master
        self._lasting_haste: ExitStack | None = None

    async def hasten(self) -> None:
        """For the rest of the master's life."""
        self._lasting_haste = ExitStack()
        self._lasting_haste.enter_context(haste(self._master))

    async def is_ready(self, directory: str) -> bool:
        """The directory tells this master from another that got the port first."""
        return bool(self._master.basedir == directory and self._master._master_initialized)

    async def push(self, commit: Commit) -> int:
        change_id: int = await self._master.data.updates.addChange(
            files=["main.c"], repository="https://git.example.org/app", when_timestamp=int(time.time()), **commit
        )
        return change_id

    async def start(self, builder: str, commit: Commit) -> RunningBuild:
        [started] = await self._request_builds([builder], commit)
        return describe(await started)

    async def push_to_all(self, commit: Commit, result: str, builders: list[str] | None = None) -> None:
        with nullcontext() if self._lasting_haste else haste(self._master):
            starts = await self._request_builds(builders or self._master.botmaster.builderNames, commit)
            for step in await gatherResults(starts):
                await self._end_step(step, result)

    async def next_build(self, builder: str) -> RunningBuild | None:
        for step in ScriptedStep.running.values():
            if step.build.builder.name == builder and not step.is_handed_out:
                step.is_handed_out = True
                return describe(step)
        return None

    async def end(self, build_id: int, result: str) -> None:
        step = ScriptedStep.running.get(build_id)
        if step is None:
            raise LookupError("The build is no longer running.")
        await self._end_step(step, result)

    async def step_ended_at(self) -> float | None:
        return ScriptedStep.last_ended_at_ms

    async def connect_worker(self, name: str) -> None:
        await self._master.workers.workers[name].plug_in()

    async def disconnect_worker(self, name: str) -> None:
        worker = self._master.workers.workers[name]
        if worker.conn:
            disconnected = self._event("workers", str(worker.workerid), "disconnected")
            worker.pull_out()
            await disconnected

    async def reconfigure(self) -> None:
        previous = self._master.config
        await self._master.reconfig()
        if self._master.config is previous:
            raise ValueError("The master refused the new configuration.")

    async def expire_logins(self) -> None:
        secret = secrets.token_hex(32)
        state = self._master.db.state
        owner = await state.getObjectId("www", "buildbot.www.service.WWWService")
        await state.setState(owner, "session_secret", secret)
        self._master.www.site.setSessionSecret(secret)

    async def _request_builds(self, builders: list[str], commit: Commit) -> list[Deferred[ScriptedStep]]:
        builder_ids = [await self._master.botmaster.builders[name].getBuilderId() for name in builders]
        change = await self._master.data.get(("changes", await self.push(commit)))
        source_id = change["sourcestamp"]["ssid"]
        steps: list[Deferred[ScriptedStep]] = [Deferred() for _ in builders]
        for builder, step in zip(builders, steps, strict=True):
            ScriptedStep.expected.setdefault((builder, source_id), []).append(step)
        await self._master.data.updates.addBuildset(
            waited_for=False,
            scheduler="commits",
            builderids=builder_ids,
            sourcestamps=[source_id],
            reason="A commit was pushed",
            properties={"scheduler": ("commits", "Scheduler")},
        )
        return steps

    def _end_step(self, step: ScriptedStep, result: str) -> Deferred[None]:
        # A request is completed after its build, or put back in the queue if that is to be retried.
        released = self._event("buildrequests", str(step.build.requests[0].id), "complete", "unclaimed")
        step.end(Results.index(result))
        return released

    def _event(self, kind: str, identifier: str, *names: str) -> Deferred[None]:
        happened: Deferred[None] = Deferred()

        def on_event(key: tuple[str, ...], _message: object) -> None:
            if key[-1] in names and not happened.called:
                # Unsubscribing while an event is handed round makes the next subscriber miss it.
                subscribed.addCallback(lambda consumer: self._master.reactor.callLater(0, consumer.stopConsuming))
                happened.callback(None)

        subscribed = self._master.mq.startConsuming(on_event, (kind, identifier, None))
        return happened


def describe(step: ScriptedStep) -> RunningBuild:
    revision = step.build.getAllSourceStamps()[0].revision
    return {"id": step.build.buildid, "number": step.build.number, "revision": revision or ""}
