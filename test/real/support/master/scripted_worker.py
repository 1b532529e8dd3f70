"""A worker inside the master's process that a test can plug in and pull out."""

from pathlib import Path
from typing import ClassVar

from buildbot.worker import Worker
from buildbot_worker.null import LocalWorker
from twisted.internet.defer import Deferred, maybeDeferred


class ScriptedWorker(Worker):
    # Not an argument, because a reconfig would take a change of it for a change of the worker.
    start_disconnected: ClassVar[frozenset[str]] = frozenset()

    def startService(self) -> Deferred[None]:
        return Deferred.fromCoroutine(self._start())

    async def _start(self) -> None:
        await super().startService()
        if self.name not in self.start_disconnected:
            await self.plug_in()

    def putInQuarantine(self) -> None:
        """Buildbot would bench the worker for 10 seconds or more after an exception or a retry."""

    async def plug_in(self) -> None:
        if self.conn:
            return
        for previous in list(self):
            await maybeDeferred(previous.disownServiceParent)
        directory = Path(self.master.basedir, "workers", self.name)
        directory.mkdir(parents=True, exist_ok=True)
        remote = LocalWorker(self.name, str(directory))
        # Its setServiceParent would not wait for the connection.
        remote.parent = self
        await self.addService(remote)

    def pull_out(self) -> None:
        if self.conn:
            self.conn.loseConnection()
