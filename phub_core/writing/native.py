"""`Instance` → the native form, which reads back exactly: places, flows, and perhaps days, times and settings."""

import csv
import io
import re
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from phub_core.errors import InputError
from phub_core.model.instance import Instance
from phub_core.model.settings import SITE_AMOUNTS
from phub_core.model.travel_times import TravelTimes
from phub_core.writing.excel import ROWS_PER_SHEET, write_text, xlsx_bytes

# Unquoted, these could pass for the end of a cell or a row, and what follows them for a formula.
_BREAKS = ";|\t\r\v\f\x1c\x1d\x1e\x85\u2028\u2029"
_FORMULA_START = re.compile(r"'*[=+\-@]")


def native_files(instance: Instance) -> dict[str, bytes]:
    """places.csv and flows.csv, and days.csv, times.csv and settings.csv where the instance needs them."""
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
    tables = _tables(instance)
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
    if instance.times is not None:
        tables["times"] = _times(instance.times, ids)
    unstated = {"hubs": None, "alpha": None, "collection": 1, "distribution": 1, "distance_scale": 1, "unit": ""}
    unstated |= {"rate": None, "currency": "", "speed": None, "deadline": None, "period": None, "cost_period": None}
    settings = [(name, getattr(instance, name)) for name in unstated if getattr(instance, name) != unstated[name]]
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
    return places


def _times(times: TravelTimes, ids: np.ndarray) -> pd.DataFrame:
    """A matrix where all pairs are known, else a list. 'inf' states that there is no link."""
    if len(times.sites) == len(ids):
        matrix = pd.DataFrame(times.to_site, columns=ids)
        matrix.insert(0, "from/to", ids, allow_duplicates=True)
        return matrix
    sites, columns = np.indices(times.to_site.shape).reshape(2, -1)
    hubs, is_other = times.sites[columns], ~np.isin(sites, times.sites)
    return pd.DataFrame(
        {
            "origin": ids[np.concatenate([sites, hubs[is_other]])],
            "destination": ids[np.concatenate([hubs, sites[is_other]])],
            "time": np.concatenate([times.to_site.ravel(), times.from_site.ravel()[is_other]]),
        }
    )
