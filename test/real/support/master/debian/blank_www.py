"""Stands in for the web UI, which Debian leaves out and without which a master serves no API."""

from pathlib import Path

from twisted.web.static import File


class BlankApplication:
    description = "A page that holds only the configuration, as the real one does before its scripts run"
    version = "1"
    ui = True
    static_dir = str(Path(__file__).parent / "static")
    resource = File(static_dir)


application = BlankApplication()
