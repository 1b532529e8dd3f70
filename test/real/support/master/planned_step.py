"""A step that leaves behind what a test has planned for it. Its output comes from a real command on the worker."""

import base64
from pathlib import Path
from typing import Any
from urllib.parse import quote

from buildbot.process.buildstep import BuildStep, ShellMixin
from buildbot.process.results import Results
from twisted.internet.defer import Deferred, maybeDeferred


class PlannedStep(ShellMixin, BuildStep):
    flunkOnFailure = True
    warnOnWarnings = True

    def __init__(self, plan: dict[str, Any], **options: object) -> None:
        super().__init__(**self.setupShellMixin(options))
        self._plan = plan

    def run(self) -> Deferred[int]:
        return Deferred.fromCoroutine(self._run())

    async def _run(self) -> int:
        plan = self._plan
        if "logFile" in plan:
            await self._print(plan["logFile"], times_out=plan["timesOut"])
        for name, text in plan["logs"].items():
            await self.addCompleteLog(name, text)
        for name, content in plan["files"].items():
            path = f"files/{self.build.buildid}/{name}"
            Path(self.master.basedir, path).parent.mkdir(exist_ok=True)
            Path(self.master.basedir, path).write_bytes(base64.b64decode(content))
            await self.addURL(name, quote(path))
        for name, url in plan["links"].items():
            await self.addURL(name, url)
        for result_set in plan["resultSets"]:
            await self._record(result_set)
        result: int = Results.index(plan["result"])
        return result

    async def _print(self, path: str, times_out: bool) -> None:
        script = 'cat "$0"; exec sleep 600' if times_out else 'cat "$0"'
        command = await self.makeRemoteShellCommand(command=["sh", "-c", script, path], timeout=2 if times_out else 600)
        await self.runCommand(command)

    async def _record(self, result_set: dict[str, Any]) -> None:
        set_id = await self.addTestResultSet(result_set["description"], result_set["category"], result_set["unit"])
        for result in result_set["results"]:
            await maybeDeferred(self.addTestResult, set_id, result["value"], result["name"], result.get("path"))
