"""A step that looks like a ShellCommand from outside, and runs until a test ends it."""

import time
from typing import ClassVar

from buildbot.process.results import CANCELLED, RETRY, SKIPPED
from buildbot.steps.shell import ShellCommand
from twisted.internet.defer import Deferred
from twisted.python.failure import Failure


class ScriptedStep(ShellCommand):
    running: ClassVar[dict[int, "ScriptedStep"]] = {}
    """By build id."""

    expected: ClassVar[dict[tuple[str, int], list[Deferred["ScriptedStep"]]]] = {}
    """Who waits for a step, by builder and source stamp id. A build can start before its request's id is known."""

    last_ended_at_ms: ClassVar[float | None] = None

    is_handed_out = False
    _result: Deferred[int] | None = None

    def run(self) -> Deferred[int]:
        result: Deferred[int] = Deferred()
        self._result = result
        self.running[self.build.buildid] = self
        for source in self.build.requests[0].sources.values():
            if waiting := self.expected.get((self.build.builder.name, source.ssid)):
                self.is_handed_out = True
                waiting.pop(0).callback(self)
        if self.stopped:
            self.end(CANCELLED)
        return result

    def end(self, result: int) -> None:
        if self._result is None or self._result.called:
            return
        del self.running[self.build.buildid]
        if result == SKIPPED:
            # A build starts out as a success, which a skipped step would not change.
            self.build.results = SKIPPED
        ScriptedStep.last_ended_at_ms = time.time() * 1000
        self._result.callback(result)

    def interrupt(self, reason: str | Failure) -> Deferred[None]:
        result = RETRY if isinstance(reason, Failure) else CANCELLED
        interrupted: Deferred[None] = super().interrupt(reason)
        # A real command also ends only after the master has finished asking it to.
        interrupted.addCallback(lambda _: self.master.reactor.callLater(0, self.end, result))
        return interrupted
