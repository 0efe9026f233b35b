"""`Instance` → the native form, which reads back exactly: places, flows, and perhaps days, times and settings."""

import csv
import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from phub_core.arrays import Ints
from phub_core.errors import InputError
from phub_core.model.instance import Instance
from phub_core.model.settings import SITE_AMOUNTS
from phub_core.model.travel_times import TravelTimes
from phub_core.writing.excel import ROWS_PER_SHEET, write_text, xlsx_bytes

# Unquoted, these could pass for the end of a cell or a row, and what follows them for a formula.
_BREAKS = ";|\t\r\v\f\x1c\x1d\x1e\x85\u2028\u2029"
_FORMULA_START = re.compile(r"'*[=+\-@]")
_UNIT_HEADERS = {"km": "km", "miles": "miles", "m": "metres", "h": "hours", "min": "minutes", "s": "seconds"}
_ALL_PAIRS_SITES, _MOST_PAIRS = 500, 4_000_000


def native_files(instance: Instance) -> dict[str, bytes]:
    """places.csv and flows.csv, and where the instance needs them days, settings, and times or distances and hours."""
    return {f"{name}.csv": csv_bytes(frame) for name, frame in _tables(instance).items()}


def native_zip(instance: Instance) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in native_files(instance).items():
            entry = zipfile.ZipInfo(name)  # with a fixed date, so that equal instances give equal bytes
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def native_workbook(instance: Instance) -> bytes:
    """An xlsx file with one sheet for each table."""
    return workbook_of(_tables(instance))


def distance_table(instance: Instance) -> pd.DataFrame:
    """Origin, destination, km and hours, which read back exactly. 'inf' states that there is no link.

    Other units have their own header, and there are hours only where the instance has them. `distance_scale` is not
    applied. A large network has only the pairs with a site that can be a hub.
    """
    times, count = instance.times, len(instance.ids)
    hubs: Ints = np.arange(count)
    if times is not None:
        hubs = times.sites
    elif count > _ALL_PAIRS_SITES:
        hubs = np.union1d(instance.candidates, np.flatnonzero(np.isin(instance.ids, instance.current + instance.keep)))
    rows = len(hubs) * (2 * count - len(hubs))
    if rows > _MOST_PAIRS:
        raise InputError(f"{instance.name}: {rows:,} pairs are more than the limit of {_MOST_PAIRS:,} for a table.")
    if times is None:
        times = TravelTimes(hubs, *replace(instance, distance_scale=1.0).travel_times(hubs))
    tables = {_UNIT_HEADERS.get(instance.unit, "distance"): times}
    if instance.hours is not None:
        tables["hours"] = instance.hours
    return _list_of_pairs(tables, np.array(instance.ids, dtype=object))


def workbook_of(tables: dict[str, pd.DataFrame]) -> bytes:
    """With every digit of the numbers."""
    for name, frame in tables.items():
        if len(frame) > ROWS_PER_SHEET:
            raise InputError(
                f"The {name} take {len(frame):,} rows, more than Excel's {ROWS_PER_SHEET:,}. Save them as CSV."
            )

    def fill(book: Any) -> None:
        for name, frame in tables.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for row, values in enumerate([frame.columns, *frame.itertuples(index=False)]):
                for column, value in enumerate(values):
                    if isinstance(value, str) or np.isinf(value):
                        write_text(sheet, row, column, str(value))
                    elif not np.isnan(value):
                        sheet.write_number(row, column, _AllDigits(value))

    return xlsx_bytes(fill)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The frame as CSV without its index, in UTF-8 with the mark that Excel needs.

    Text that a spreadsheet would run as a formula gets an apostrophe in front, which the reader strips.
    """
    guarded = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            guarded.isetitem(position, frame.iloc[:, position].astype(object).map(_guard))
    guarded.columns = [_guard(header) for header in frame.columns]
    text = guarded.to_csv(index=False, lineterminator="\n")
    if any(character in text for character in _BREAKS):
        text = guarded.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    return str(text).encode("utf-8-sig")


class _AllDigits(float):
    """XlsxWriter formats numbers with 16 digits, and some floats need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def _guard(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA_START.match(value.lstrip()) else value


def _tables(instance: Instance) -> dict[str, pd.DataFrame]:
    ids = np.array(instance.ids, dtype=object)
    flows = {"origin": ids[instance.origins], "destination": ids[instance.destinations], "volume": instance.volumes}
    if instance.freight_bill is not None:  # only its sum is known, so it is shared out by volume
        flows["freight_bill"] = instance.volumes * (instance.freight_bill / instance.total_volume)
    tables = {"places": _places(instance), "flows": pd.DataFrame(flows)}
    if instance.dated is not None:  # apart from the flows, as sums over days would not give their last digits
        dated = instance.dated
        ends = {"origin": ids[dated.origins], "destination": ids[dated.destinations]}
        dates = np.datetime_as_string(dated.days.astype("datetime64[D]"))
        tables["days"] = pd.DataFrame(ends | {"date": dates, "volume": dated.volumes})
    if instance.times is not None and instance.hours is not None:
        tables |= {"distances": _times(instance.times, ids, "distance"), "hours": _times(instance.hours, ids, "hours")}
    elif instance.times is not None:
        tables["times"] = _times(instance.times, ids, "time")
    unstated = {"hubs": None, "alpha": None, "collection": 1, "distribution": 1, "distance_scale": 1, "unit": ""}
    unstated |= {"rate": None, "currency": "", "speed": None, "deadline": None, "period": None, "cost_period": None}
    settings = [(name, getattr(instance, name)) for name in unstated if getattr(instance, name) != unstated[name]]
    if instance.hours is not None:
        settings.append(("cost_by", "distance"))
    if instance.roads:
        settings.append(("roads", instance.roads))
    if settings:
        tables["settings"] = pd.DataFrame(settings, columns=["setting", "value"], dtype=object)
    return tables


def _places(instance: Instance) -> pd.DataFrame:
    places = pd.DataFrame({"id": instance.ids})
    if instance.names != instance.ids:
        places["name"] = instance.names
    if instance.coordinates is not None:
        axes = {"latitude": 1, "longitude": 0} if instance.geographic else {"x": 0, "y": 1}
        for axis, column in axes.items():
            places[axis] = instance.coordinates[:, column]
    places["candidate"] = np.where(np.isin(np.arange(len(places)), instance.candidates), "yes", "no")
    if instance.extra_delay.any():
        places["extra_delay"] = instance.extra_delay
    for name in SITE_AMOUNTS:
        if not np.isnan(getattr(instance, name)).all():
            places[name] = getattr(instance, name)
    for name in ("current", "keep"):
        if sites := getattr(instance, name):
            places[name] = np.where(places["id"].isin(sites), "yes", "no")
    if instance.assigned:
        places["assigned"] = instance.assigned
    return places


def _times(times: TravelTimes, ids: np.ndarray, header: str) -> pd.DataFrame:
    """A matrix where all pairs are known, else a list. 'inf' states that there is no link."""
    if len(times.sites) < len(ids):
        return _list_of_pairs({header: times}, ids)
    matrix = pd.DataFrame(times.to_site, columns=ids)
    matrix.insert(0, "from/to", ids, allow_duplicates=True)
    return matrix


def _list_of_pairs(tables: dict[str, TravelTimes], ids: np.ndarray) -> pd.DataFrame:
    """From every site to the tables' sites, and back; a column for each table."""
    first = next(iter(tables.values()))
    sites, columns = np.indices(first.to_site.shape).reshape(2, -1)
    hubs, is_other = first.sites[columns], ~np.isin(sites, first.sites)
    frame = {"origin": ids[np.append(sites, hubs[is_other])], "destination": ids[np.append(hubs, sites[is_other])]}
    for header, table in tables.items():
        frame[header] = np.append(table.to_site, table.from_site.ravel()[is_other])
    return pd.DataFrame(frame)
