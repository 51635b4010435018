"""`icosian trace`."""

from typing import Annotated

from typer import Argument

from icosian.actors.errors import InputError
from icosian.cli import flags
from icosian.cli.console import show_json
from icosian.cli.flags import option

TraceFile = Annotated[str, Argument(metavar="FILE", help="A file from `icosian run --trace`.")]


def trace(
    file: TraceFile,
    rotation: Annotated[int | None, option("K", "Tell the K-th rotation, from 1.")] = None,
    color: Annotated[int | None, option("C", "Count only this color's rotations.")] = None,
    node: Annotated[str | None, option("LABEL", "Give this node's mail and events.")] = None,
    json: flags.Json = False,
) -> None:
    """Sum up a recorded run, or tell of one rotation or one node.

    \b
      icosian run dra --n 200 --delta 1 --trace dra.trace
      icosian trace dra.trace --rotation 1
    """
    from icosian import traces
    from icosian.cli import narration
    from icosian.text import jsonable
    from icosian.traces import history, names, summary
    from icosian.traces.reader import reporting_damage
    from icosian.traces.rotation import rotation as find_rotation

    if node is not None and (rotation is not None or color is not None):
        raise InputError("--node does not go with --rotation or --color")
    if rotation is not None and rotation < 1:
        raise InputError(f"--rotation counts from 1, so it cannot be {rotation}")
    opened = traces.read(file)
    with reporting_damage(file):
        if rotation is not None:
            found, tell = find_rotation(opened, rotation, color), narration.tell_rotation
        elif node is not None:
            found, tell = history.history(opened, names.id_of(opened, node)), narration.tell_history
        else:
            found, tell = summary.summarize(opened, color), narration.tell_summary
        if json:
            show_json(jsonable(found))
        else:
            tell(found)
