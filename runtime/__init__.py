"""What runs a protocol: the barrier, the event loop, the counts and the observers."""

from icosian.actors.engine import compiled_folders

__path__ = [*compiled_folders("runtime"), *__path__]
