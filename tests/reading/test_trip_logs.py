"""Logs as hauliers keep them: their languages, their columns, and their place among other tables."""

import io
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from phub_core import InputError, Instance, ReadOptions, fit_delays
from phub_core.analysis.fitting import fit_trips
from phub_core.control import Control
from phub_core.errors import warnings_among
from phub_core.reading.pipeline import read_files
from phub_core.reading.trips.records import read_trips, trip_headers, trip_template
from phub_core.simulation.fitted import overlay
from tests.reading.helpers import as_files, workbook
from tests.reading.logs import ZONES, driven, is_right, log_of, read

LOGS = Path(__file__).with_name("trip_logs")


@pytest.mark.parametrize("path", sorted(LOGS.glob("*.csv")), ids=lambda path: path.stem)
def test_each_kind_of_log_fits_to_its_true_mean(path):
    model = fit_delays(path)
    assert (model.mean_ratio, model.days, len(model.sites)) == (pytest.approx(1.1, abs=0.005), 15, 4)
    assert not [warning for warning in model.warnings if warning.startswith(path.name)]
    assert not any(site.endswith(".") for site in model.sites)


HEADERS = [
    "From;To;Date;Departure;Arrival;Actual arrival",
    "From;To;Date;Departure time;Planned time;Actual time",
    "Origin;Destination;Day;ATD;ETA;ATA",
    "Von;Nach;Datum;Abfahrt;Sollankunft;Istankunft",
    "Von;Nach;Datum;Abfahrt Ist;Ankunft;Ankunft Ist",
    "Start;Ziel;Tag;Abfahrtszeit;Sollzeit;Istzeit",
    "Da;A;Data;Partenza;Arrivo previsto;Arrivo effettivo",
    "Partenza;Arrivo;Giorno;Ora partenza;Ora prevista;Ora effettiva",
    "Départ;Arrivée;Jour;Heure de départ;Heure d'arrivée prévue;Heure d'arrivée réelle",
    "Origen;Destino;Fecha;Hora de salida;Llegada programada;Llegada real",
    "Origem;Destino;Data;Partida;Chegada prevista;Chegada real",
    "Von;Nach;Datum;Ist Abf.;Plan Ank.;Ist Ank.",
    "From;To;Date;Departure time;Arrival time;Actual time",
    "Van;Naar;Datum;Vertrektijd;Geplande aankomst;Werkelijke aankomsttijd",
    "Skąd;Dokąd;Data;Godzina wyjazdu;Planowany przyjazd;Rzeczywisty przyjazd",
]


@pytest.mark.slow
@pytest.mark.parametrize("form", ["%H:%M", "%H%M", "%d.%m.%Y %H:%M"])
@pytest.mark.parametrize("headers", HEADERS)
def test_times_under_the_headers_of_eight_languages(headers, form):
    trips, truth = driven([("A", "B", 420), ("B", "C", 250), ("C", "A", 610)])
    log = log_of(trips, form, local=False, headers=headers)
    assert is_right(read(log[log.columns[[3, 5, 0, 1, 2, 4]]]), truth)


@pytest.mark.parametrize(
    "headers",
    [
        "Travel time;Actual travel time", "Durata prevista (min);Durata effettiva (min)", "Temps prévu;Temps réel",
        "Tiempo previsto;Tiempo real", "Geplande rijtijd;Werkelijke rijtijd", "Czas planowany;Czas rzeczywisty",
        "Planned time;Actual time", "Fahrzeit Soll;Fahrzeit Ist",
    ],
)  # fmt: skip
def test_durations_beside_a_departure_stay_durations(headers):
    trips, truth = driven()
    log = log_of(trips, "%H:%M").iloc[:, :4]
    for header, minutes in zip(headers.split(";"), ("planned", "actual"), strict=True):
        log[header] = [f"{value // 60}:{value % 60:02}" for value in trips[minutes]]
    assert is_right(read(log), truth)


def test_a_planned_duration_and_a_time_of_arrival_may_have_like_headers():
    trips, truth = driven()
    log = log_of(trips, "%H:%M", headers="From;To;Date;Departure;Planned time;Actual time")
    log["Planned time"] = [f"{minutes // 60}:{minutes % 60:02}" for minutes in trips["planned"]]
    assert is_right(read(log), truth)


def test_a_time_beside_an_arrival_may_be_the_departure():
    trips, truth = driven()
    log = log_of(trips, "%H:%M", headers="From;To;Date;Actual time;Planned arrival;Actual arrival")
    assert is_right(read(log.assign(**{"Planned time": log["Actual time"]})), truth)


def test_a_plain_duration_does_not_replace_the_actual_arrival():
    trips, truth = driven()
    assert is_right(read(log_of(trips).assign(**{"Duration (min)": trips["planned"]})), truth)


def test_midnight_in_a_workbook_is_a_time_and_in_text_a_bare_date_is_none():
    left = [datetime(2025, 3, 14, hour, 30) for hour in (19, 20, 21)]
    log = pd.DataFrame({"from": "A", "to": "B", "planned min": 120, "departure": left})
    log["arrival"], buffer = log["departure"] + timedelta(minutes=150), io.BytesIO()
    log.to_excel(buffer, index=False)
    assert is_right(read_trips([("log.xlsx", buffer.getvalue())], ReadOptions()), 1.25)
    with pytest.raises(InputError, match="'2025-03-15' has no time of day"):
        read(log.astype(str).replace("2025-03-15 00:00:00", "2025-03-15"))


def test_a_fixed_timetable_cannot_tell_times_from_durations_and_says_so():
    log = pd.DataFrame({"from": "A", "to": "B", "departure": "06:00", "planned": "11:00", "actual": ["11:30"] * 4})
    found = read(log)
    [doubt] = warnings_among(found.notices)
    assert (found.ratios[0], "--column log.csv:planned=planned" in doubt) == (1.1, True)
    answered = {label: read(log, columns=options.columns) for label, options in doubt.choices.items()}
    assert is_right(answered["They are arrival times"], 1.1)
    assert is_right(answered["They are durations"], 11.5 / 11)


def test_the_dashboard_is_shown_the_columns_that_were_used():
    files = [("log.csv", (LOGS / "clock-as-duration.csv").read_bytes())]
    assert trip_headers(files, ReadOptions())["log.csv"][1]["planned_arrival"] == "planned time"


@pytest.mark.parametrize(
    "decoy", ["Waiting time", "Loading minutes", "Time", "Late", "Delay cost", "Actual weight", "hour", "Driver hours"]
)
def test_other_columns_do_not_replace_the_times(decoy):
    trips, truth = driven()
    assert is_right(read(log_of(trips).assign(**{decoy: np.arange(64) % (2 if decoy == "Late" else 45)})), truth)


@pytest.mark.parametrize(
    ("decoy", "warning", "answer"),
    [
        ("Actual min", "'Actual min' was read as the actual duration, but is not the time from", "Use the times"),
        ("Estimated arrival", "'Estimated arrival' was read as the planned arrival, and not", "planned arrival"),
    ],
)
def test_a_column_that_another_contradicts_is_a_warning_with_an_answer(decoy, warning, answer):
    trips, truth = driven()
    log = log_of(trips)
    log.insert(2, decoy, trips["actual"] * 0.7 if decoy == "Actual min" else log["arrival"])
    [doubt] = warnings_among(read(log).notices)
    assert warning in doubt
    assert is_right(read(log, columns=doubt.choices[answer].columns), truth)


def test_an_arrival_after_midnight_under_the_date_of_the_trip_is_the_next_day():
    trips, truth = driven([("A", "B", 420)])
    log = log_of(trips, "%H:%M", local=False)
    for name in ("departure", "planned arrival", "arrival"):
        log[name] = log["date"] + " " + log[name]
    assert is_right(read(log), truth)


def test_a_departure_that_slips_past_midnight_is_the_next_day():
    row = {"from": "A", "to": "B", "date": "2025-03-03", "STD": "23:50", "ATD": "00:10"}
    log = pd.DataFrame([row | {"STA": "2025-03-04 01:50", "ATA": "2025-03-04 02:40"}] * 3)
    assert is_right(read(log), 1.25)


@pytest.mark.parametrize("parts", [["DayofMonth", "Month", "Year"], ["D", "M", "Y"]])
def test_split_dates_go_with_times_as_bare_numbers(parts):
    trips, truth = driven()
    log = log_of(trips, "%H%M", headers="Origin;Dest;date;DepTime;CRSArrTime;ArrTime")
    log[parts] = log["date"].str.split(".", expand=True)
    days = (pd.to_datetime(log.pop("date"), dayfirst=True) - datetime(1970, 1, 1)).dt.days
    found = read(log.astype(dict.fromkeys(list(log)[2:], int)))
    assert is_right(found, truth)
    assert list(found.days) == list(days)


@pytest.mark.parametrize(("factor", "is_doubted"), [(0.4, True), (0.6, False), (1.7, False), (2.2, True)])
def test_a_mean_far_from_the_plan_warns_with_three_trips(factor, is_doubted):
    log = driven()[0][["from", "to", "planned"]].assign(actual=lambda trips: (trips["planned"] * factor).round())
    doubts = warnings_among(read(log).notices)
    assert [(doubt.count("row "), f"take {factor} times" in doubt) for doubt in doubts] == (
        [(3, True)] if is_doubted else []
    )


def test_hours_beside_minutes_are_noticed_without_a_unit():
    found = read(pd.DataFrame({"from": "A", "to": "B", "planned": 2, "actual": [150, 150]}))
    assert (list(found.ratios), "'planned' states no unit, and was read as hours" in found.notices[2]) == (
        [1.25] * 2,
        True,
    )


def test_a_full_stop_makes_no_second_site_in_the_records_or_the_network():
    log = driven()[0][["from", "to", "planned", "actual"]]
    log.loc[::3, "from"] += "."
    model = fit_delays(log.replace("Paris", "Paris."))
    assert model.sites == ("Lisboa", "London", "Madrid", "Paris.", "Vilnius", "Warszawa")
    network = Instance.from_arrays(np.ones((2, 2)), times=np.ones((2, 2)), ids=["Paris", "Madrid."])
    assert list(overlay(network, model).site_records) == [32, 32]


@pytest.mark.parametrize("as_workbook", [True, False])
@pytest.mark.parametrize("promises", [False, True])
def test_a_log_among_depots_and_dated_shipments_is_found_and_fitted_alone(as_workbook, promises):
    trips, truth = driven()
    shipments = log_of(trips, headers="Mittente;Destinatario;Data;Ritiro;Consegna prevista;Consegna effettiva")
    tables = {
        "Depositi": pd.DataFrame({"Nome": list(ZONES), "x": range(6), "y": 0}),
        "Spedizioni": shipments.iloc[:, : 6 if promises else 4].assign(**{"Peso kg": 10}),
        "Viaggi": log_of(trips, "%H:%M", headers="Da;A;Data;Partenza;Arrivo previsto;Arrivo effettivo"),
    }
    files = as_files({name: table.to_csv(index=False) for name, table in tables.items()})
    if as_workbook:
        files = [("book.xlsx", workbook({name: [list(t), *t.to_numpy().tolist()] for name, t in tables.items()}))]
    reading = read_files(files)
    assert (reading.instance.total_volume, [table.holds_trips for table in reading.tables]) == (
        640,
        [False, False, True],
    )
    assert is_right(read_trips(files, ReadOptions(), reading.instance), truth)
    with pytest.raises(InputError, match="no planned duration"):
        read(shipments.iloc[:, :4])


def test_the_template_is_a_log_that_fits():
    found = read_trips([("trips.csv", trip_template())], ReadOptions())
    model = fit_trips(found, Control())
    assert (model.records, model.days, warnings_among(found.notices)) == (40, 20, ())


def island_network():
    """The ferry from Port to Isle is as long as the road from Port to Town, and takes four times the hours."""
    km, hours = np.array([[0, 140, 140], [140, 0, 280], [140, 280, 0]]), np.array([[0, 2, 8], [2, 0, 10], [9, 11, 0]])
    return Instance.from_arrays(np.ones((3, 3)), times=km, hours=hours, ids=["Port", "Town", "Isle"], unit="km")


@pytest.mark.parametrize("speed", [None, 70])
@pytest.mark.parametrize("column", ["actual minutes", "delay minutes"])
def test_a_slow_ferry_is_not_late_against_the_hours_of_the_network(column, speed):
    lanes = [("Port", "Town", 120), ("Port", "Isle", 480), ("Isle", "Port", 540), ("Isle", "Town", 660)] * 10
    log = pd.DataFrame(lanes, columns=["from", "to", column])
    log[column] *= 1.1 if column == "actual minutes" else 0.1
    model = fit_delays(log, network=island_network(), speed=speed)
    assert [model.ratio("Port", end) for end in ("Town", "Isle")] == pytest.approx([1.1, 1.1], abs=1e-3)
    assert "it comes from the network's hours" in model.notices[1]
    assert ("The speed of 70 (--speed) has no effect" in model.notices[1]) == bool(speed)
