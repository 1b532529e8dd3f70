"""The actions that evidence-farm.ts needs beyond those of script_hook.py."""

from pathlib import Path
from typing import Any

from buildbot.master import BuildMaster
from twisted.web.static import File

from planned_step import PlannedStep
from script_hook import Script, ScriptHook


class EvidenceHook(ScriptHook):
    def __init__(self, master: BuildMaster, _options: object) -> None:
        self._script = EvidenceScript(master)


class EvidenceScript(Script):
    async def serve_files(self) -> None:
        """On a real farm, the web server in front of the master does this."""
        folder = Path(self._master.basedir, "files")
        folder.mkdir(exist_ok=True)
        self._master.www.site.resource.putChild(b"files", File(str(folder)))

    async def has_polled(self) -> bool:
        """A poller's first look only finds out where the branch stands."""
        return all(poller.lastRev for poller in self._master.change_svc)

    async def plan(self, steps: list[dict[str, Any]]) -> None:
        """Sets the steps of the next build of the builder "planned"."""
        factory = self._master.botmaster.builders["planned"].config.factory
        factory.steps = []
        factory.addSteps([PlannedStep(plan, name=plan["name"]) for plan in steps])

    async def request(self, builder: str, source: int | dict[str, Any], reason: str) -> int:
        """The source is the id of a change, or a source stamp with a patch."""
        if isinstance(source, int):
            stamp = (await self._master.data.get(("changes", source)))["sourcestamp"]["ssid"]
        else:
            stamp = {**source, "patch_body": source["patch_body"].encode()}
        builder_id = await self._master.botmaster.builders[builder].getBuilderId()
        _, requests = await self._master.data.updates.addBuildset(
            waited_for=False, scheduler="commits", builderids=[builder_id], sourcestamps=[stamp], reason=reason
        )
        request_id: int = requests[builder_id]
        return request_id

    async def wait_for(self, request_id: int) -> None:
        completed = self._event("buildrequests", str(request_id), "complete")
        if not (await self._master.data.get(("buildrequests", request_id)))["complete"]:
            await completed
