"""`icosian plot`."""

from typing import Annotated

from typer import Argument

from icosian.cli.console import show_written
from icosian.cli.flags import option


def plot(
    file: Annotated[str, Argument(metavar="FILE", help="A file from `icosian sweep`.")],
    out: Annotated[str, option("FILE", "A .png, .svg or .pdf file.")],
    x: Annotated[str, option("NAME", "A setting: n (the default), delta, c, ...", "--x")] = "n",
    y: Annotated[
        str, option("NAME", "rounds (the default), messages, success, a counter, ...", "--y")
    ] = "rounds",
) -> None:
    """Plot a sweep's counts or success rate against a setting.

    \b
      icosian plot results.jsonl --x n --y rounds --out rounds.png
    """
    from icosian import sweeps
    from icosian.files import check_outputs
    from icosian.sweeps import figures

    check_outputs([out], [file])
    figures.plot(sweeps.read(file), x, y, out)
    show_written(out, f"Wrote {out}.")
