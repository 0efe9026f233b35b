"""Trip records in the forms that carriers keep them."""

import io
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from phub_core import InputError, Instance, ReadOptions
from phub_core.errors import warnings_among
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import read_files
from phub_core.reading.trips.records import read_trips

DAY = (datetime(2026, 3, 14) - datetime(1970, 1, 1)).days


def trips(header, *rows, network=None, speed=None, **options):
    text = "\n".join([f"from;to;{header}", *(f"A;B;{row}" for row in rows)])
    return read_trips([("trips.csv", text.encode())], ReadOptions(**options), network, speed)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("planned;actual", "120;150"),
        ("Planned (h);Actual (min)", "2;150"),
        ("Sollzeit;Istzeit", "2,0;2,5"),
        ("scheduled duration;actual duration", "2:00;02:30:00"),
        ("plan;travel time", "2h;2h 30m"),
        ("planned_seconds;duration_hours", "7200;2.5"),
        ("planned;delay", "120;30"),
        ("planned hours;delay", "2;0.5"),
        ("planned hours;delay minutes", "2;30"),
        ("planned;delay", "2:00;0:30"),
        ("planned_min;dep_delay;arr_delay", "120;10;40"),
        ("Planned (h);delay", "2;30"),
        ("Planned (min);Delay (%)", "120;25"),
        ("Planned (hh:mm);Actual (hh:mm)", "2:00;2:30"),
        ("planned;actual", "2h00;2h30"),
        ("planned;actual", "PT2H;PT2H30M"),
        ("departure;planned arrival;arrival", "2300;0100;0130"),
        ("departure;planned arrival;arrival", "20260314230000;20260315010000;20260315013000"),
        ("Departure;Scheduled;Actual", "20:00;22:00;22:30"),
        ("Departure;Planned;Actual", "2026-03-14 23:00;2026-03-15 01:00;2026-03-15 01:30"),
        ("Departure;Arrival;Planned (h)", "23:00;05:00;24"),
        ("Departure;Delivery Date;Arrival;Planned (h)", "23:00;2026-03-17;01:00;40"),
        ("planned (h);departure;arrival", "2;2026-03-14 23:00 UTC;2026-03-15 02:30 CET"),
        ("planned minutes;departure;arrival", "120;23:00;01:30"),
        ("planned minutes;departure;arrival", "120;11:00 PM;1:30 am"),
        ("planned minutes;dep_time;arr_time", "120;2300;130"),
        ("planned;departure;arrival", "2;2026-03-14 23:00;2026-03-15 01:30"),
        ("planned;departure;arrival", "120;2026-03-14T23:00:00+01:00;2026-03-14T19:30:00.5-0500"),
        ("planned;start;end", "120;2026-03-14T23:00Z;2026-03-15 07:00+05:30"),
        ("departure;planned arrival;actual arrival", "22:30;00:30;01:00"),
        ("ETD;ETA;ATD;ATA", "21:50;23:50;22:00;00:30"),
        ("scheduled departure;scheduled arrival;arrival", "21:50;23:50;00:20"),
    ],
)
def test_every_way_to_say_a_quarter_longer(header, row):
    found = trips(f"date;{header}", *[f"2026-03-14;{row}"] * 3)
    assert (list(found.ratios), list(found.days), found.sites) == ([1.25] * 3, [DAY] * 3, ("A", "B"))


@pytest.mark.parametrize("row", ["120;-30", "2:00;-0:30", "2:00;-1 day, 23:30:00", "2h;−30 min"])
def test_trips_may_be_early(row):
    assert list(trips("planned;delay", row, row).ratios) == [0.75] * 2


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-14", "2026/03/14 23:59", "2026-3-14", "14.03.2026", "14.3.26 08:15", "14/03/2026", "3/14/2026 8:15 PM",
        "14-Mar-26", "March 14, 2026", "Sat, 14 Mar 2026 08:15:00 GMT", "14. März 2026", "14 mars 2026", "20260314",
        "46095", "46095.9", "1773490000",
        "14Mar2026", "14 de marzo de 2026", "2026年03月14日", "1773490000000", "2026-03-14T23:30:00-08:00",
    ],
)  # fmt: skip
def test_dates_in_any_spelling(text):
    assert list(trips("date;planned;actual", f"{text};1;2", f"{text};1;2").days) == [DAY] * 2


def test_the_order_of_day_and_month_is_shown_by_other_dates_or_asked():
    header, row = "date;planned;actual", "03/04/2026;1;2"
    assert [trips(header, row, f"{other}/2026;1;2").days[0] - DAY for other in ("14/03", "03/14")] == [20, -10]
    for rows in ([row, row], [row, "14/03/2026;1;2", "03/14/2026;1;2"]):
        with pytest.raises(AmbiguousInput, match=r"trips.csv: in dates such as '03/04/2026'.*--date-order day-first"):
            trips(header, *rows)
    assert trips(header, row, row, date_order="month-first").days[0] == DAY - 10


def test_impossible_records_are_all_named_and_never_dropped_unasked():
    rows = ["A,B,2026-03-14,60,600"] * 6 + ["A,B,2026-03-14,60,0", "A,B,2026-03-14,-5,70", ",B,2026-03-14,60,70"]
    rows += ["A,B,2026-02-30,60,70", "A,B,2026-03-14,60,soon", "A,B,2026-03-14,,70"]
    files = [("t.csv", "\n".join(["from,to,date,planned,actual", *rows]).encode())]
    with pytest.raises(
        AmbiguousInput, match=r"row 8, column 'actual': the actual .* 6 of 12 .*--skip-bad-rows"
    ) as asked:
        read_trips(files, ReadOptions())
    assert list(asked.value.rows["row"]) == [8, 9, 10, 11, 12, 13]
    assert list(asked.value.rows["problem"][2:]) == [
        "the origin is empty.",
        "'2026-02-30' is no date.",
        "'soon' is no duration.",
        "the planned duration is empty.",
    ]
    found = read_trips(files, asked.value.choices["Leave them out"])
    assert (list(found.ratios), len(found.dropped)) == ([10] * 6, 6)
    assert found.notices[-1].startswith("Left out as asked: 6 of 12")


def test_without_a_plan_the_network_gives_it_in_the_direction_of_travel():
    times, header, rows = np.array([[0, 100], [999, 0]]), "date;delay (min)", ["2026-03-14;30"] * 2
    network = Instance.from_arrays(np.ones((2, 2)), times=times, ids=["a", "b"], unit="km")
    assert list(trips(header, *rows, network=network, speed=50).ratios) == [1.25] * 2
    assert list(trips(f"{header};km", "2026-03-14;30;100", "2026-03-14;30;50", speed=50).ratios) == [1.25, 1.5]
    early = trips(header, *rows, "2026-03-14;-130", network=network, speed=50)
    assert (early.ratios[2], "1 trip arrived early" in early.notices[-1]) == (0.1, True)
    with pytest.raises(InputError, match=r"need a speed \(--speed\), in km per hour"):
        trips(header, *rows, network=network)
    with pytest.raises(InputError, match="no planned duration was found"):
        trips(header, *rows)
    with pytest.raises(InputError, match="no site in common"):
        trips(header, *rows, network=Instance.from_arrays(np.ones((2, 2)), times=times), speed=50)


def test_a_unit_that_is_guessed_is_a_warning_with_answers():
    found = trips("planned (h);actual", "2;150", "2;150")
    assert (found.ratios[0], "'actual' states no unit, and was read as minutes" in found.notices[1]) == (1.25, True)
    assert trips("planned (h);actual", "2;150", "2;150", duration_unit="hours").ratios[0] == 75


@pytest.mark.parametrize("form", ["xlsx", "parquet", "json", "utf-16"])
def test_every_format_gives_the_same_trips(form):
    start = [datetime(2026, 3, 14, 23) + timedelta(days=day) for day in range(3)]
    frame = pd.DataFrame({"Origin": "Köln", "Destination": "Paris", "Departure": start, "Planned minutes": 120})
    frame["Arrival"], buffer = frame["Departure"] + timedelta(minutes=150), io.BytesIO()
    {
        "xlsx": lambda: frame.to_excel(buffer, index=False),
        "parquet": lambda: frame.to_parquet(buffer),
        "json": lambda: frame.to_json(buffer, orient="records", date_format="iso"),
        "utf-16": lambda: frame.to_csv(buffer, sep="\t", index=False, encoding="utf-16"),
    }[form]()
    found = read_trips([(f"trips.{form}", buffer.getvalue())], ReadOptions())
    assert (list(found.ratios), list(found.days - DAY), found.sites) == ([1.25] * 3, [0, 1, 2], ("Köln", "Paris"))


def test_records_beside_a_network_are_offered_and_are_not_its_flows():
    files = {
        "places.csv": "id,x,y\nA,0,0\nB,3,4",
        "shipments.csv": "from,to,parcels\nA,B,7",
        "trips.csv": "from,to,date,planned,actual\nB,A,2026-03-14,60,75\nB,A,2026-03-15,60,90",
    }
    named = [(name, text.encode()) for name, text in files.items()]
    reading = read_files(named)
    assert list(reading.instance.volumes) == [7]
    assert [table.name for table in reading.tables if table.holds_trips] == ["trips.csv"]
    assert any("holds trip records" in notice for notice in reading.instance.notices)
    assert list(read_trips(named, ReadOptions()).ratios) == [1.25, 1.5]


@pytest.mark.parametrize(
    "header",
    [
        "Departure Date;Departure Time;Arrival Date;Arrival Time;Planned (h)",
        "Abfahrtsdatum;Abfahrtszeit;Ankunftsdatum;Ankunftszeit;Soll (h)",
    ],
)
def test_dates_may_stand_beside_their_times(header):
    found = trips(header, *["14.03.2026;23:00;17.03.2026;01:00;40"] * 2)
    assert (list(found.ratios), list(found.days), warnings_among(found.notices)) == ([1.25] * 2, [DAY] * 2, ())


@pytest.mark.parametrize(
    ("header", "rows", "warning"),
    [
        ("Planned Time;Actual Time", ["02:28;03:12", "22:00;22:10"], "look like times of day"),
        ("planned;actual", ["60;70"] * 50 + ["60;99999"], "the trip in row 52 took 1,667 times its plan"),
        ("Departure (UTC);Arrival (CET);planned (min)", ["10:00;13:00;100"] * 2, "different time zones"),
        ("Departure;Arrival;Planned (h)", ["23:00;05:00;24"] * 2, "2 trips got the whole days"),
    ],
)
def test_what_may_be_misread_is_a_warning(header, rows, warning):
    [doubt] = warnings_among(trips(header, *rows).notices)
    assert warning in doubt


def test_unreadable_values_are_named_and_not_taken_for_a_missing_column():
    with pytest.raises(InputError, match="'19/03' is no date"):
        trips("date;planned;actual", "19/03;1;2", "20/03;1;2")
    with pytest.raises(InputError, match="'about 3' is no duration"):
        trips("planned;actual", "about 3;2", "about 4;2")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,planned (min),Actual (hh:mm)", "2026-03-19,188,3:52"),
        ("date,departure,planned arrival,arrival", "2026-03-19,2320,0228,0312"),
        ("planned,actual", "188,232"),
    ],
)
def test_records_under_any_name_never_replace_the_travel_table(header, row):
    files = {
        "places": "id,x,y\nA,0,0\nB,3,4",
        "flows": "from,to,volume\nA,B,7",
        "export": f"from,to,{header}" + f"\nA,B,{row}" * 5,
    }
    assert read_files([(f"{name}.csv", text.encode()) for name, text in files.items()]).instance.times is None


def test_any_other_log_that_is_read_as_travel_times_is_a_warning():
    log = "from,to,minutes" + "".join(f"\nA,B,{minutes}" for minutes in range(60, 70))
    files = [("flows.csv", b"from,to,volume\nA,B,7"), ("times.csv", log.encode())]
    assert "the shortest was used" in warnings_among(read_files(files).instance.notices)[0]
