"""Text for Streamlit, which reads Markdown nearly everywhere: links, images and icons included."""

import re

from pages.parts.routes import home_of
from phub_core.errors import Doubt
from phub_core.model.settings import SPECS

_MARKDOWN = re.compile(r"[!-/:-@\[-`{-~]")
# Bare links, icons and arrows are found after escapes are resolved; an invisible joiner breaks them up.
_FOUND_IN_TEXT = re.compile(
    r"(?<=:)(?=//|[\w+/-]+[:\[])|(?<=@)|(?<=www)(?=\.)|(?<=[<>~-])(?=[>=-](?:\s|$))", re.IGNORECASE
)
_FLAG = "--({})".format("|".join(name.replace("_", "-") for name in SPECS))
_FLAGS_IN_BRACKETS = re.compile(rf"(?<=\s)\({_FLAG}(?:, --[a-z-]+)*\)")
_SET_WITH_FLAG = re.compile(rf"Set it with {_FLAG}(?![\w-])")
_IN_DASHBOARD_TERMS = {
    r"\(phub fit\)": "on the Delays page",
    r"the network \(--network\) and ": "",
    r"--role and --column name": "Data ▸ Tables and columns names",
    r"--(?:role|column)(?: '[^']*')?": "Data ▸ Tables and columns",
    r"--distance-scale ([\d.]*\d)": r"multiplying distances by \1 on the Data page",
    r"--direction (\S+-way)": r"choosing \1 on the Data page",
    r"\(--roads\)": "on the Data page",
    r"--cost-by distance": "“Cost follows the distance” under Data ▸ Tables and columns",
    r"\(--(?:locate|coordinates [\w -]+)\)": "on the Data page",
    r"--decimal": "the decimal mark on the Data page",
    r"--(encoding|layout)": r"the \1 on the Data page",
    r"\(--collection, --alpha, --distribution\)": "with α, and on the Network page",
    r"--(collection|alpha|distribution)": r"\1",
    r"under single allocation \(--allocation single\)": f"with one hub per place ({home_of('allocation')})",
    r"(?:Correct any|Say where it is) with --place\.": "",
    r"--volume-scale ([\d.]*\d)": rf"a volume scale of \1 ({home_of('volume_scale')})",
    r"--rate ([\d.e+-]*\d)": r"a rate of \1",
    r"knows only multiple allocation, and allocation is 'single'": "cannot give each place one hub",
    r"method 'search' or 'exact'": f"method Search or Exact, {home_of('method')}",
    r"hubs is 'auto'": "the number of hubs is set to Cheapest",
} | {name: SPECS[name].label.lower() for name in ("delay_cv", "site_correlation", "network_correlation")}


def plain(text: str) -> str:
    """Markdown that shows as exactly this text."""
    return _MARKDOWN.sub(r"\\\g<0>", _FOUND_IN_TEXT.sub("\u2060", " ".join(text.split())))


def message(note: str | Exception) -> str:
    """An error or notice of the core as plain text, pointing to the dashboard where it names flags."""
    text = note.question if isinstance(note, Doubt) else str(note)
    for flag, wording in _IN_DASHBOARD_TERMS.items():
        text = re.sub(rf"(?<=\s){flag}", wording, text)
    text = _SET_WITH_FLAG.sub(lambda found: f"Set it {_home(found)}", text)
    return plain(_FLAGS_IN_BRACKETS.sub(lambda found: f"({_home(found)})", text))


def _home(found: re.Match[str]) -> str:
    return home_of(found[1].replace("-", "_"))
