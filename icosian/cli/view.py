"""`icosian view`."""

from typing import Annotated

from icosian.cli import flags
from icosian.cli.console import show_written
from icosian.cli.flags import option
from icosian.cli.trace import TraceFile
from icosian.privacy import short_record
from icosian.text import printable


def view(
    file: TraceFile,
    out: Annotated[str, option("FILE", "The page to write, such as page.html.")],
    rounds: Annotated[str | None, option("A:B", "Show only these rounds.")] = None,
    color: Annotated[int | None, option("C", "Show only this color's nodes and path.")] = None,
) -> None:
    """Write an HTML page that replays a recorded run.

    The page needs no server and no network.

    \b
      icosian run dhc2 --n 128 --c 1.5 --colors 4 --trace run.trace
      icosian view run.trace --out page.html
    """
    from icosian import traces
    from icosian.cli.summary import title
    from icosian.files import check_outputs, write_lines
    from icosian.traces.reader import reporting_damage
    from icosian.view.page import render

    window = flags.round_range("--rounds", rounds)
    check_outputs([out], [file])
    trace = traces.read(file)
    with reporting_damage(file):
        heading = title(short_record(trace.header)) + ("" if color is None else f": color {color}")
        page = render(trace, printable(heading), window, color)
    write_lines(out, [page])
    show_written(out, f"Wrote {out} ({len(page) / 1e6:.1f} MB). Open it in a browser.")
