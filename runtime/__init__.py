"""What runs a protocol: the barrier, the event loop, the counts and the observers."""

from icosian.actors.diagnostics.blame import engine_packages
from icosian.actors.engine import compiled_folders

__path__ = [*compiled_folders("runtime"), *__path__]
engine_packages.add(__name__)
