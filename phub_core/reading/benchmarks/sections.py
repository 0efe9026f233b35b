"""Benchmark files with labelled sections: AMPL, GAMS and OPL data, TSPLIB-style keywords, plain headings."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from phub_core.arrays import Floats
from phub_core.errors import InputError
from phub_core.model.limits import check_size
from phub_core.reading.benchmarks.benchmark import Benchmark, matrix_from_rows
from phub_core.reading.tables.headers import end_coordinates, end_pairs
from phub_core.reading.tables.money_words import fact_named
from phub_core.reading.tables.numbers import to_floats
from phub_core.reading.tables.settings import setting_named
from phub_core.reading.tables.vocabulary import TIME, VOLUME, tier_of, words

LAYOUT = "labelled sections"
_TOP_CHARACTERS = 50_000
_PUNCTUATION = str.maketrans(dict.fromkeys("[]{}(),;:=/#*", " "))
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_INDICES = re.compile(r"(?<=\w) ?[(\[{][A-Za-z_ ,]+[)\]}]")
_GAMS_PAIR = re.compile(r"(?<![\w.])[A-Za-z]*(\d+) ?\. ?[A-Za-z]*(\d+)(?= +[\d.])")
_NODE_NAME = re.compile(r"[A-Za-z]{1,4}_?(\d+)")
_KEYWORDS = {"param", "parameter", "parameters", "table", "scalar", "scalars", "section", "matrix", "int", "float"}
_COUNT_LABELS = {"n", "nodes", "dimension", "size", "numnodes", "numberofnodes", "nodenum", "nnodes", "nbnodes"}
_MATRICES = {"flows": 0.0, "times": math.inf}  # and the value of a pair that is not listed


@dataclass
class _Section:
    label: list[str]
    line: int
    rows: list[list[str]] = field(default_factory=list)

    def values(self) -> Floats:
        return to_floats(np.array([token for row in self.rows for token in row], dtype=object), "point")


def read_sections(source: str, text: str) -> Benchmark | None:
    """None unless one file has labelled numbers for the flows and for distances or coordinates."""
    if not _may_have_sections(text):
        return None
    sections: dict[str, _Section] = {}
    shared = None
    for section in _split(text):
        kind = _kind(section.label)
        if _is_shared(section):
            shared = sections["flows"] = sections["times"] = section
        elif kind and (len(section.rows) + len(section.rows[0]) > 2) == _is_block(kind):
            sections.setdefault(kind, section)
    if "flows" not in sections or not {"times", "coordinates"} & set(sections):
        return None
    if shared and shared.line == 1 and "param" not in text[:100]:
        return None  # an ordinary table with a header

    count = _node_count(source, sections)
    check_size(source, candidates=count)
    matrices = {}
    for kind, missing in _MATRICES.items():
        if shared:
            column = 2 + [_kind([word]) for word in shared.label].index(kind)
            rows = _rows(source, shared, 4)[:, [0, 1, column]]
            matrices[kind] = _listed_matrix(source, shared, rows, count, missing)
        elif kind in sections:
            matrices[kind] = _matrix(source, sections[kind], count, missing)
    return Benchmark(
        layout=LAYOUT,
        flows=matrices["flows"],
        times=matrices.get("times"),
        coordinates=_coordinates(source, sections["coordinates"], count) if "coordinates" in sections else None,
        opening_cost=_per_node(sections.get("opening_cost"), count),
        capacity=_per_node(sections.get("capacity"), count),
        settings={
            kind: float(section.values()[0])
            for kind, section in sections.items()
            if kind in ("hubs", "alpha", "collection", "distribution")
        },
    )


def _may_have_sections(text: str) -> bool:
    """Spares a large table a slow second pass: its top has a header, or else no heading of a block."""
    if len(text) <= _TOP_CHARACTERS:
        return True
    top = text[:_TOP_CHARACTERS]
    rows = (
        re.split(r"[,;|\t]", line) if re.search(r"[,;|\t]", line) else line.split() for line in top.split("\n")[:10]
    )
    if "=" not in top and any(end_coordinates(row) or end_pairs(row) for row in rows if len(row) < 200):
        return False
    return any(_is_block(_kind(section.label) or "") or _is_shared(section) for section in _split(top))


def _is_shared(section: _Section) -> bool:
    """As in `param: W C :=`, with a flow and a distance in each row."""
    kinds = sorted(str(_kind([word])) for word in section.label)
    return kinds == ["flows", "times"] and len(section.rows[0]) == 4


def _split(text: str) -> list[_Section]:
    """Words start a section, and the numbers that follow belong to it."""
    sections = [_Section([], 1)]
    is_gams_list = False
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().lower().startswith(("parameter", "table", "scalar")):
            is_gams_list = line.lstrip().lower().startswith("parameter") and "," in line
        if is_gams_list:
            line = _GAMS_PAIR.sub(r"\1 \2", line)
        for statement in re.split(r";(?=\s*[A-Za-z])", _INDICES.sub(" ", line)):
            tokens = statement.translate(_PUNCTUATION).split()
            if not all(map(_NUMBER.fullmatch, tokens)):
                nodes = map(_NODE_NAME.fullmatch, tokens)
                tokens = [node[1] if node else token for node, token in zip(nodes, tokens, strict=True)]
                first = next((at for at, token in enumerate(tokens) if _NUMBER.fullmatch(token)), len(tokens))
                if first:
                    label = [word for word in words(" ".join(tokens[:first])) if word not in _KEYWORDS]
                    tokens = [token for token in tokens[first:] if _NUMBER.fullmatch(token)]
                    is_assigned = bool(re.search(r"[=:\[/]", statement))
                    if len(tokens) > 1 and not is_assigned:
                        label = []  # a row of an ordinary table, which starts with a name
                    elif not is_assigned and _is_block(_kind(label) or ""):
                        tokens = []  # part of the heading, as in 'Flows 2024'
                    sections.append(_Section(label, number))
            if tokens:
                sections[-1].rows.append(tokens)
    return [section for section in sections if section.rows]


def _kind(label: list[str]) -> str | None:
    text, found = " ".join(label), set(label)
    if "".join(label) in _COUNT_LABELS:
        return "count"
    setting = setting_named(text) or (setting_named(label[0]) if label else None)
    if setting:
        return setting
    if found & {"fixed", "setup", "opening"} and fact_named(text) == "opening_cost":
        return "opening_cost"
    if fact_named(text) == "capacity":
        return "capacity"
    if found & {"fixed", "capacity", "capacities", "setup"} or len(label) > 6:
        return None
    if found & {"coord", "coords", "coordinates", "xy"} or {"x", "y"} <= found:
        return "coordinates"
    if tier_of(text, VOLUME) is not None or found == {"od"}:
        return "flows"
    return "times" if tier_of(text, TIME) is not None else None


def _is_block(kind: str) -> bool:
    return kind in ("flows", "times", "coordinates", "opening_cost", "capacity")


def _node_count(source: str, sections: dict[str, _Section]) -> int:
    if "count" in sections:
        count = sections["count"].values()[0]
    elif "coordinates" in sections:
        count = len(sections["coordinates"].rows)
    else:
        section = sections["times"]
        widths = {len(row) for row in section.rows}
        if section is sections["flows"] or (widths == {3} and len(section.rows) > 3):
            nodes = _rows(source, section, 4 if section is sections["flows"] else 3)[:, :2]
            count = nodes.max() + (nodes.min() == 0)
        else:
            count = len(section.rows[0]) if len(section.rows) > 1 else math.sqrt(len(section.rows[0]))
    if not (1 <= count < 1e9 and count % 1 == 0):
        raise InputError(f"{source}: the number of nodes, {count:g}, must be a whole number above 0.")
    return int(count)


def _rows(source: str, section: _Section, width: int) -> Floats:
    values = section.values()
    if len(values) % width or np.isnan(values).any():
        raise _misfit(source, section, f"rows of {width} numbers")
    return values.reshape(-1, width)


def _matrix(source: str, section: _Section, count: int, missing: float) -> Floats:
    values = section.values()
    has_triples = all(len(row) % 3 == 0 for row in section.rows) and len(section.rows[0]) != count
    if np.isnan(values).any():
        raise _misfit(source, section, "numbers only")
    if len(values) == count**2 and not (has_triples and len(section.rows) > count):
        return values.reshape(count, count)
    if len(values) == count**2 + 2 * count and len(section.rows[0]) == count:  # with row and column numbers
        columns, rows = values[:count], values[count:].reshape(count, count + 1)
        if sorted(columns) == sorted(rows[:, 0]):
            return rows[np.argsort(rows[:, 0]), 1:][:, np.argsort(columns)]
    if len(values) == count**2 + count and (np.diff(values[:: count + 1]) == 1).all():
        return values.reshape(count, count + 1)[:, 1:]
    if has_triples or (count == 3 and len(section.rows) > 3):
        return _listed_matrix(source, section, _rows(source, section, 3), count, missing)
    raise _misfit(source, section, f"a matrix of {count} by {count}")


def _listed_matrix(source: str, section: _Section, rows: Floats, count: int, missing: float) -> Floats:
    matrix = matrix_from_rows(source, rows, count, missing)
    order = (rows[:, :2] - rows[:, :2].min()) @ [count, 1]
    if count < len(rows) < count**2 and np.array_equal(order, np.arange(len(rows))):
        raise _misfit(source, section, f"all {count**2:,} pairs")
    return matrix


def _coordinates(source: str, section: _Section, count: int) -> Floats:
    values = section.values()
    if len(values) == 3 * count:
        rows = _rows(source, section, 3)
        return rows[np.argsort(rows[:, 0], kind="stable"), 1:]
    if len(values) != 2 * count:
        raise _misfit(source, section, f"the coordinates of {count} nodes")
    return _rows(source, section, 2)


def _per_node(section: _Section | None, count: int) -> Floats | None:
    """One number for each node, perhaps behind its number. Anything else, such as costs of links, is not read."""
    values = np.empty(0) if section is None else section.values()
    if len(values) == 2 * count and np.array_equal(values[::2] - values[0], np.arange(count)):
        return values[1::2]
    return values if len(values) == count else None


def _misfit(source: str, section: _Section, expected: str) -> InputError:
    return InputError(
        f"{source}, row {section.line}: the section '{' '.join(section.label)}' should hold "
        f"{expected}, but has "
        f"{len(section.values()):,} values. It may be truncated or hold text."
    )
