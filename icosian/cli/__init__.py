"""The `icosian` command. For a quick start, a subcommand imports the library only as it runs."""

import functools
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from icosian.actors.errors import IcosianError
from icosian.actors.wording import as_flags
from icosian.cli import bench, explore, graph, plot, run, sweep, trace, verify, view
from icosian.cli.console import Exit, say
from icosian.cli.flags import GroupedHelp
from icosian.version import __version__

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    run.run,
    trace.trace,
    view.view,
    sweep.sweep,
    plot.plot,
    explore.explore,
    bench.bench,
    verify.verify,
):
    app.command(cls=GroupedHelp)(command)
app.add_typer(graph.app, name="graph")


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", help="Print the version and the engine.")
    ] = False,
) -> None:
    """An emulator of the synchronous CONGEST model.

    Try: icosian run dhc2 --n 1024
    """
    if version:
        from icosian.actors.engine import ENGINE

        print(f"icosian {__version__} ({ENGINE} engine)")
        raise typer.Exit(Exit.DONE)
    if context.invoked_subcommand is None:
        print(context.get_help())
        raise typer.Exit(Exit.BAD_INPUT)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    spelling = as_flags.set(True)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            once = functools.cache(say)
            warnings.showwarning = lambda message, *_, **__: once(f"notice: {message}")
            status = app(arguments, prog_name="icosian", standalone_mode=False) or Exit.DONE
    except KeyboardInterrupt:
        status = Exit.INTERRUPTED
    except typer.TyperException as error:
        say(f"error: {error.format_message()}")
        status = Exit.BAD_INPUT
    except (IcosianError, MemoryError) as error:
        say(f"error: {str(error) or 'this does not fit in memory'}")
        status = Exit.BAD_INPUT
    except Exception:  # Python's own status, 1, would pass for "no cycle".
        say(f"{traceback.format_exc()}error: this is a bug in Icosian {__version__}")
        status = Exit.BUG
    as_flags.reset(spelling)
    if status == Exit.INTERRUPTED:
        say("interrupted")
    sys.exit(int(status))
