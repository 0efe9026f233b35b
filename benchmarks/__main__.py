"""python -m benchmarks [PART...]: without parts, runs all and rewrites the table in docs/benchmarks.md."""

import os
import platform
import re
import sys
import time
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks.common import Row

PARTS = (
    "optimisation",
    "single_allocation",
    "one_hub_each",
    "from_today",
    "simulation",
    "comparing",
    "last_release",
    "speed_ups",
    "limits",
    "service",
    "fitting",
    "dashboard",
    "memory",
    "loading",
    "roads",
    "trucks",
    "commands",
)
PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
START, END = "<!-- table -->", "<!-- end of table -->"


def machine() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "highspy", "streamlit"))
    processor = model[1] if model else platform.processor()
    return f"Measured on {os.cpu_count()} cores ({processor}) with Python {platform.python_version()}, {libraries}."


def line(row: Row) -> str:
    work, target, measured, met = row
    return f"| {work} | {target} | {measured} | {'' if not target else 'yes' if met else '**no**'} |"


def main(parts: list[str]) -> None:
    unknown = set(parts) - set(PARTS)
    if unknown:
        sys.exit(f"No such part: {', '.join(unknown)}. There are: {', '.join(PARTS)}.")
    lines = ["| Work | Target | Measured | Met |", "|---|---|---|---|"]
    for part in parts or PARTS:
        started = time.perf_counter()
        for row in import_module(f"benchmarks.{part}").run():
            lines.append(line(row))
            print(lines[-1], flush=True)
        print(f"{part} took {time.perf_counter() - started:.0f} s.", file=sys.stderr)
    if not parts:
        text = PAGE.read_text(encoding="utf-8")
        table = "\n".join([START, machine(), "", *lines, ""])
        PAGE.write_text(text[: text.index(START)] + table + text[text.index(END) :], encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
