"""The `phub` command. Commands import the solver only when they run, so that `--help` is quick."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from phub_core import __version__
from phub_core.cli import dashboard, distances, fitting, outlook, single, studies, trucks
from phub_core.cli.terminal import printable
from phub_core.errors import OUT_OF_MEMORY, Cancelled, PhubError

_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("app")(dashboard.run_app)
app.command()(single.solve)
app.command()(single.compare)
app.command()(single.evaluate)
app.command()(single.frontier)
app.command()(outlook.roadmap)
app.command()(outlook.sensitivity)
app.command()(trucks.trucks)
app.command()(fitting.fit)
app.command()(distances.distances)
app.command()(single.generate)
app.command()(single.export)
app.command()(studies.study)
app.command()(studies.paper)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """p-Hub Planner: where to put p hubs when travel times are uncertain."""


def main() -> None:
    # The libraries make a million objects that live to the end. Collecting among them is a third of a short run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # place names that the terminal cannot encode
    try:
        try:
            app(prog_name="phub")
        finally:
            sys.stdout.flush()
    except OSError as error:  # such as a full disk under redirected output
        print(f"Error: {error.filename or 'the output cannot be written'}: {error.strerror or error}.", file=sys.stderr)
        os._exit(2)  # a normal exit would try to flush the output again
    except MemoryError:
        print(f"Error: {OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(2)
    except PhubError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(130 if isinstance(error, Cancelled) else 2)
