"""Lets buildcrier shut a Buildbot master down, and force builders that have no ForceScheduler.

Copy this file beside master.cfg, and add there, after c["www"] is set:

    from buildcrier_extension import BuildcrierHook

    c["www"].setdefault("change_hook_dialects", {})["buildcrier"] = {
        "custom_class": BuildcrierHook,
        "secret": os.environ["BUILDCRIER_EXTENSION_SECRET"],  # or util.Secret("name")
    }

The secret needs at least 16 characters. Keep it in this dialect's options: the master
publishes the rest of c["www"] to every visitor.
"""

from __future__ import annotations

import hmac
import json
import re
from contextlib import suppress
from http import HTTPStatus
from typing import Mapping, Pattern

from buildbot.master import BuildMaster
from buildbot.process.properties import Properties
from twisted.internet.defer import Deferred, ensureDeferred
from twisted.internet.error import ReactorNotRunning
from twisted.internet.task import deferLater
from twisted.python import log
from twisted.web.server import Request

MIN_SECRET_LENGTH = 16
MAX_BODY_BYTES = 64 * 1024
MAX_NAME_LENGTH = 255  # The width of Buildbot's columns for branches, revisions and the like.
MAX_BUILDER_ID = 2**31 - 1
LINGER_SECONDS = 0.5

FIELDS = {
    "shutdown": {"action", "mode"},
    "force": {"action", "builderid", "reason", "owner", "codebase", "branch", "revision", "project", "properties"},
}
# Control characters, and the halves of surrogate pairs that JSON can carry and a database cannot.
UNSTORABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


class Refusal(Exception):
    def __init__(self, text: str, status: HTTPStatus = HTTPStatus.BAD_REQUEST) -> None:
        super().__init__(text)
        self.status = status


class BuildcrierHook:
    """A change-hook dialect that adds no changes. It answers in a header, because Buildbot writes the body."""

    def __init__(self, master: BuildMaster, _options: object) -> None:
        self._master = master
        self._shutdown = Shutdown(master)

    def getChanges(self, request: Request) -> Deferred[tuple[list[object], None]]:
        return ensureDeferred(self._answer(request))

    async def _answer(self, request: Request) -> tuple[list[object], None]:
        try:
            answer = await self._obey(request)
        except Refusal as refusal:
            request.setResponseCode(refusal.status.value)
            answer = {"error": str(refusal)}
        except Exception:
            log.err(None, "in the buildcrier extension")
            request.setResponseCode(HTTPStatus.INTERNAL_SERVER_ERROR.value)
            answer = {"error": "The extension failed. The master's log says why."}
        request.setHeader("X-Buildcrier-Answer", json.dumps(answer))
        return [], None

    async def _obey(self, request: Request) -> Mapping[str, object]:
        if request.method != b"POST":
            request.setHeader("Allow", "POST")
            raise Refusal("Only POST is accepted.", HTTPStatus.METHOD_NOT_ALLOWED)
        if not hmac.compare_digest(request.getHeader(b"X-Buildcrier-Secret") or b"", await self._secret()):
            raise Refusal("The secret is missing or differs from the one in master.cfg.", HTTPStatus.FORBIDDEN)
        order = read_order(request)
        if order["action"] == "shutdown":
            return self._shutdown.obey(order.get("mode"))
        return {"buildrequestid": await force(self._master, order)}

    async def _secret(self) -> bytes:
        # Buildbot keeps a hook across reconfigs, so the options it was created with may be stale.
        options = self._master.config.www["change_hook_dialects"]["buildcrier"]
        renderer = Properties()
        renderer.master = self._master
        secret = await renderer.render(options.get("secret"))
        if not isinstance(secret, str) or len(secret) < MIN_SECRET_LENGTH:
            raise Refusal(
                f"The extension is off until master.cfg gives it a secret of at least {MIN_SECRET_LENGTH} characters.",
                HTTPStatus.FORBIDDEN,
            )
        return secret.encode()


class Shutdown:
    def __init__(self, master: BuildMaster) -> None:
        self._master = master
        self._is_waiting_for_builds = False
        self._is_final = False
        # An idle master would otherwise be free to close the connection before the answer has left.
        master.reactor.addSystemEventTrigger("before", "shutdown", deferLater, master.reactor, LINGER_SECONDS)

    def obey(self, mode: object) -> Mapping[str, object]:
        if mode not in ("check", "start", "stop", "now"):
            raise Refusal("The mode must be check, start, stop or now.")
        was_shutting_down = self._is_shutting_down()
        if mode != "check" and not self._is_final:
            log.msg(f"buildcrier: shutdown {mode}")
            if mode == "start":
                self._start()
            elif mode == "stop":
                self._master.botmaster.cancelCleanShutdown()
            else:
                self._exit()
        return {"wasShuttingDown": was_shutting_down, "isShuttingDown": self._is_shutting_down()}

    def _is_shutting_down(self) -> bool:
        return self._is_final or bool(self._master.botmaster.shuttingDown)

    def _start(self) -> None:
        self._revive_cancelled_shutdown()
        if not self._is_shutting_down():
            ensureDeferred(self._exit_after_builds())

    def _revive_cancelled_shutdown(self) -> None:
        """A cancelled shutdown goes on waiting for its builds, and a second one beside it fails or hangs."""
        if self._is_waiting_for_builds:
            self._master.botmaster.shuttingDown = True

    async def _exit_after_builds(self) -> None:
        self._is_waiting_for_builds = True
        try:
            await self._master.botmaster.cleanShutdown(stopReactor=False)
        finally:
            self._is_waiting_for_builds = False
        if self._is_shutting_down():
            self._exit()
        else:
            # Buildbot would leave the requests that came in meanwhile until something else wakes their builders.
            self._master.botmaster.maybeStartBuildsForAllBuilders()

    def _exit(self) -> None:
        self._is_final = True
        self._revive_cancelled_shutdown()
        with suppress(ReactorNotRunning):
            self._master.reactor.stop()


def read_order(request: Request) -> Mapping[str, object]:
    body = request.content.read(MAX_BODY_BYTES + 1) if request.content else b""
    if len(body) > MAX_BODY_BYTES:
        raise Refusal(f"The body is over {MAX_BODY_BYTES} bytes.", HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
    try:
        order = json.loads(body)
    except (ValueError, RecursionError):
        order = None
    if not isinstance(order, dict):
        raise Refusal("The body must be a JSON object.")
    action = order.get("action")
    if not isinstance(action, str) or action not in FIELDS:
        raise Refusal("The action must be shutdown or force.")
    unknown = order.keys() - FIELDS[action]
    if unknown:
        raise Refusal(f"Unknown field {quoted(min(unknown))}. Is the extension older than the bot?")
    return order


async def force(master: BuildMaster, order: Mapping[str, object]) -> int:
    rules = master.config.validation
    source_stamp = {
        "repository": "",
        "codebase": read_name("codebase", order.get("codebase")),
        "project": read_name("project", order.get("project")),
        "branch": read_name("branch", order.get("branch"), rules["branch"]) or None,
        "revision": read_name("revision", order.get("revision"), rules["revision"]) or None,
    }
    owner = read_name("owner", order.get("owner")) or "buildcrier"
    reason = read_text("reason", order.get("reason"))
    properties = {**read_properties(order.get("properties"), rules), "owner": owner, "reason": reason}
    builder_id = await read_builder_id(master, order.get("builderid"))

    log.msg(f"buildcrier: {owner} forces builder {builder_id}")
    _, request_ids = await master.data.updates.addBuildset(
        waited_for=False,
        builderids=[builder_id],
        scheduler="buildcrier",
        sourcestamps=[source_stamp],
        reason=f"A build was forced by '{owner}'" + (f": {reason}" if reason else ""),
        properties={name: (value, "buildcrier") for name, value in properties.items()},
    )
    return int(request_ids[builder_id])


async def read_builder_id(master: BuildMaster, value: object) -> int:
    if type(value) is not int or not 0 < value <= MAX_BUILDER_ID:
        raise Refusal("The builderid must be a builder's numeric id.")
    builder = await master.data.get(("builders", value))
    # A removed builder stays in the database, and a request for it would wait for ever.
    if builder is None or not builder["masterids"]:
        raise Refusal(f"No running master has a builder with the id {value}.")
    return value


def read_properties(value: object, rules: Mapping[str, Pattern[str]]) -> dict[str, str]:
    if value is None:
        return {}
    if not isinstance(value, dict) or "" in value:
        raise Refusal("The properties must be an object of names and texts.")
    return {
        read_name("property name", name, rules["property_name"]): read_text(
            "property value", text, rules["property_value"]
        )
        for name, text in value.items()
    }


def read_name(field: str, value: object, rule: Pattern[str] | None = None) -> str:
    if isinstance(value, str) and len(value) > MAX_NAME_LENGTH:
        raise Refusal(f"The {field} is over {MAX_NAME_LENGTH} characters.")
    return read_text(field, value, rule)


def read_text(field: str, value: object, rule: Pattern[str] | None = None) -> str:
    if value is None:
        return ""
    if not isinstance(value, str) or UNSTORABLE.search(value):
        raise Refusal(f"The {field} must be text without control characters.")
    if value and rule and not rule.match(value):
        raise Refusal(f"The master does not allow the {field} {quoted(value)}. See c['validation'] in master.cfg.")
    return value


def quoted(text: str) -> str:
    """Short, because proxies limit the size of a header."""
    return f'"{text[:60]}..."' if len(text) > 60 else f'"{text}"'
