"""Tables, progress bars and JSON on the terminal. Users' text is never read as markup."""

import json
import re
import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from phub_core.control import Progress
from phub_core.errors import Doubt
from phub_core.formatting import progress_text, readable

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(" ", readable(text))


def say(text: str) -> None:
    print(printable(text))


def show_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"{'Warning' if isinstance(notice, Doubt) else 'Note'}: {printable(notice)}", file=sys.stderr)


def show_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def show_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The first `text_columns` are set flush left, the rest flush right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD)
    for position, header in enumerate(headers):
        table.add_column(
            Text(printable(header)), justify="left" if position < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


@contextmanager
def watched() -> Iterator[dict[str, Any]]:
    """`progress` and `cancel` arguments: a bar on stderr if that is a terminal, and Ctrl-C to stop."""
    from rich import progress as bars
    from rich.console import Console

    cancel = threading.Event()

    def on_interrupt(*_: object) -> None:
        cancel.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second Ctrl-C ends it at once

    columns = bars.BarColumn(), bars.TimeElapsedColumn(), bars.TextColumn("{task.description}", markup=False)
    before = signal.signal(signal.SIGINT, on_interrupt)
    try:
        with bars.Progress(
            *columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
        ) as bar:
            task = bar.add_task("Starting", total=1)

            def update(progress: Progress) -> None:
                bar.update(task, completed=min(progress.fraction, 0.999), description=progress_text(progress))

            yield {"progress": update, "cancel": cancel}
    finally:
        signal.signal(signal.SIGINT, before)
