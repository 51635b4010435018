"""What the page draws and says for each algorithm: one file each, and a line below."""

from collections.abc import Mapping

from icosian.traces.names import is_bundled
from icosian.traces.reader import Trace
from icosian.view.stories import dhc1, dhc2, dra, insertion, levy, patching, upcast
from icosian.view.stories.story import CycleStory, Story

STORIES: dict[str, type[Story]] = {
    "dra": dra.Dra,
    "dhc1": dhc1.Dhc1,
    "dhc2": dhc2.Dhc2,
    "upcast": upcast.Upcast,
    "collect": upcast.Collect,
    "insertion": insertion.Insertion,
    "levy": levy.Levy,
    "patching": patching.Patching,
}


def story_of(trace: Trace, at: Mapping[int, int], only: int | None) -> Story:
    kind = STORIES.get(trace.header["algorithm"], CycleStory) if is_bundled(trace) else Story
    return kind(trace, at, only)
