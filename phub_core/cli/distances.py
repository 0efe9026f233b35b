"""The command that writes the distances between the sites."""

import shlex
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from phub_core.cli.flags import Inputs, Json, with_flags
from phub_core.cli.terminal import say, show_json, show_notices
from phub_core.errors import InputError, notices_entry
from phub_core.formatting import counted
from phub_core.reading.tables.vocabulary import role_hint

if TYPE_CHECKING:
    from phub_core import Instance


@with_flags()
def distances(
    inputs: Inputs,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .csv or .xlsx file to write.")],
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Write the km and hours between the sites, as a table that can be given as input."""
    from phub_core.cli.reading import read_and_report
    from phub_core.writing.atomic import write_atomically
    from phub_core.writing.native import csv_bytes, distance_table, workbook_of

    started, suffix = time.perf_counter(), out.suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"{out}: distances are written as .csv or .xlsx.")
    if out.exists() and any(out.resolve().is_relative_to(source.resolve()) for source in inputs):
        raise InputError(f"{out} is part of the input and would be overwritten. Choose another name.")
    instance, _ = read_and_report(inputs, flags, quiet=as_json)
    table = distance_table(instance)
    write_atomically(out, csv_bytes(table) if suffix == ".csv" else workbook_of({"distances": table}))
    needed = _flags_to_read_back(instance, out)
    if as_json:
        answer = {"rows": len(table), "columns": list(table), "flags": needed, "files": [str(out)]}
        show_json(answer | notices_entry(instance.notices) | {"seconds": time.perf_counter() - started})
        return
    show_notices(instance.notices)
    how = f", with {shlex.join(needed)}" if needed else ""
    say(f"Wrote {counted(len(table), 'pair')} to {out}. Give it beside the places and flows{how}.")


def _flags_to_read_back(instance: "Instance", out: Path) -> list[str]:
    flags = []
    if instance.hours is not None:
        flags += ["--cost-by", "distance"]
    if instance.distance_scale != 1:  # the table is not scaled, so that a scale among the settings counts once
        flags += ["--distance-scale", repr(instance.distance_scale)]
    if out.suffix.lower() == ".csv" and role_hint(out.stem) in ("flows", "ignore", "settings"):
        flags += ["--role", f"{out.name}=times"]
    return flags
