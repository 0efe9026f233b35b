"""Dated shipments, the periods of costs, and hauliers' workbooks."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from phub_core.errors import Kind
from phub_core.reading.pipeline import read_files
from phub_core.reading.summary import understood
from phub_core.writing.native import native_files, native_workbook
from tests.reading.helpers import FLOWS, PLACES, as_files, read, volumes, workbook

DAYS = [date(2025, 1, 2) + timedelta(3 * step) for step in range(30)]
RENTS = "id,x,y,{}\nA,0,0,900\nB,3,4,800\nC,6,0,700\n"


def shipments(dates, header="date", places=PLACES):
    rows = [f"{'ABC'[row % 3]};{'BCA'[row % 3]};{row + 1};{text}" for row, text in enumerate(dates)]
    return {"places": places, "shipments": "\n".join([f"from;to;pallets;{header}", *rows])}


def span(instance):
    return instance.dated.first, instance.dated.last


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("date", str),
        ("Datum", lambda day: f"{day:%d.%m.%Y}"),
        ("Data", lambda day: f"{day:%d/%m/%y}"),
        ("Shipped", lambda day: f"{day.month}/{day.day}/{day.year} 4:05 PM"),
        ("picked up", lambda day: f"{day}T23:30:00+01:00"),
        ("Fecha", lambda day: f"{day:%d-%b-%Y}"),
        ("Versanddatum", lambda day: (day - date(1899, 12, 30)).days),
        ("SHIP_DATE", lambda day: f"{day:%Y%m%d}"),
        ("Jahr;Monat;Tag", lambda day: f"{day.year};{day.month};{day.day}"),
        ("valid from;order date;ship date", lambda day: f"2020-01-01;{day - timedelta(9)};{day}"),
    ],
)
def test_dates_as_people_write_them(header, spell):
    instance = read(shipments(map(spell, DAYS), header))
    assert instance.dated.days.tolist() == [(day - date(1970, 1, 1)).days for day in DAYS]
    assert instance.dated.volumes.tolist() == list(range(1, 31))
    assert not instance.warnings


def test_volumes_are_summed_by_pair_and_day():
    reading = read_files(as_files(shipments(["2025-01-05"] * 4 + ["2025-01-07"])))
    dated = reading.instance.dated
    rows = np.column_stack([dated.origins, dated.destinations, dated.days - dated.days[0], dated.volumes])
    assert rows.tolist() == [[0, 1, 0, 5], [1, 2, 0, 2], [2, 0, 0, 3], [1, 2, 2, 5]]
    assert understood(reading)["Dates"] == "2025-01-05 to 2025-01-07, 3 days, from 'date'"


def test_an_unclear_order_warns_until_it_is_given():
    files = shipments([f"03/{day:02}/2025" for day in range(1, 11)])
    instance = read(files)
    assert span(instance) == (date(2025, 3, 1), date(2025, 3, 10))
    assert "--date-order day-first" in instance.warnings[0]
    told = read(files, date_order="day-first")
    assert span(told) == (date(2025, 1, 3), date(2025, 10, 3))
    assert not told.warnings


@pytest.mark.parametrize("slip", ["2052-01-05", "1900-01-01", "2025-09-01", "", "soon", "2025-02-30"])
def test_a_stray_or_missing_date_is_named_and_does_not_stretch_the_span(slip):
    files = shipments([*DAYS[:7], slip, *DAYS[7:]])
    instance = read(files)
    assert span(instance) == (DAYS[0], DAYS[-1])
    assert instance.total_volume == sum(range(32))
    [doubt] = instance.warnings
    assert "row 9" in doubt
    for answer in doubt.choices.values():
        assert not read_files(as_files(files), answer).instance.warnings


def test_a_long_pause_is_a_warning():
    instance = read(shipments([*DAYS, *(day + timedelta(365) for day in DAYS)]))
    assert "no shipment for 277 days" in instance.warnings[0]


@pytest.mark.parametrize(
    ("header", "spelling"), [("Month", "2025-0{}"), ("Period", "0{}/2025"), ("Jahr;Monat", "2025;{}")]
)
def test_totals_by_month_cover_whole_months(header, spelling):
    instance = read(shipments([spelling.format(month) for month in (1, 2, 3)], header))
    assert (instance.dated.first, instance.dated.days_covered) == (date(2025, 1, 1), pytest.approx(365 / 4))


def test_a_quarters_rent_is_set_against_the_days():
    month = [date(2025, 1, 1) + timedelta(day) for day in range(28)]
    [doubt] = read(shipments(month, places=RENTS.format("rent per quarter"))).warnings
    assert doubt.kind is Kind.PERIODS
    assert list(doubt.choices.values()) == [{"volume_scale": pytest.approx(365 / 4 / 28)}]


@pytest.mark.parametrize(
    ("cost", "volume", "answers"),
    [
        ("rent per year", "pallets per day", [{"volume_scale": 365, "period": "year"}]),
        ("rent", "pallets per week", [{"volume_scale": 52, "period": "year"}, {"period": "week"}]),
        (
            "rent per month",
            "pallets",
            [
                {"volume_scale": 1 / 12, "period": "month"},
                {"period": "month"},
                {"volume_scale": 52 / 12, "period": "month"},
                {"volume_scale": 250 / 12, "period": "month"},
            ],
        ),
    ],
)
def test_headers_of_different_periods_offer_settings(cost, volume, answers):
    [doubt] = read({"places": RENTS.format(cost), "flows": FLOWS.replace("volume", volume)}).warnings
    assert (doubt.kind, list(doubt.choices.values())) == (Kind.PERIODS, answers)


@pytest.mark.parametrize(
    ("period", "headers"),
    [
        ("year", "Affitto annuo|Miete p.a.|Jahresmiete|Loyer €/an|Alquiler anual|Huur per jaar|Czynsz roczny"),
        ("month", "loyer mensuel|Monatsmiete|Canone mensile|Alquiler (€/mes)|Maandhuur|Czynsz miesięczny"),
        ("week", "Weekly rent|Miete pro Woche"),
        ("day", "Fixed cost per day|Costo fisso giornaliero"),
        (None, "Rent|Rent of an office"),
    ],
)
def test_the_period_of_the_costs_comes_from_their_header(period, headers):
    for header in headers.split("|"):
        instance = read({"places": RENTS.format(header), "flows": FLOWS})
        assert (instance.cost_period, instance.opening_cost.tolist()) == (period, [900, 800, 700]), header


def test_downloads_keep_dates_and_periods_to_the_last_digit():
    random = np.random.default_rng(0)
    rows = [f"A,{random.choice(['B', 'C'])},{random.random()!r},{random.choice(DAYS)}" for _ in range(200)]
    flows = "\n".join(["from,to,tonnes,date", *rows, "B,C,0.1,"])
    settings = "setting,value\nperiod,Monthly\n"
    instance = read({"places": RENTS.format("rent per month"), "flows": flows, "settings": settings})
    for files in (list(native_files(instance).items()), [("saved.xlsx", native_workbook(instance))]):
        reading = read_files(files)
        again = reading.instance
        assert (again.fingerprint, again.period, again.cost_period) == (instance.fingerprint, "month", "month")
        for name in ("origins", "destinations", "days", "volumes"):
            assert np.array_equal(getattr(again.dated, name), getattr(instance.dated, name))
        assert not reading.is_guessed
        assert not again.warnings


def test_only_known_forms_leave_nothing_to_guess():
    def is_guessed(texts):
        return read_files(as_files(texts)).is_guessed

    assert not is_guessed({"places": PLACES, "flows": FLOWS})
    assert not is_guessed({"tiny.txt": "3\n0 0\n3 4\n6 0\n0 10 5\n2 0 0\n1 1 0\n"})
    assert is_guessed({"places": PLACES, "flows": FLOWS.replace("volume", "pallets")})
    assert is_guessed({"places": PLACES, "lanes": FLOWS})


@pytest.mark.parametrize(
    "words",
    [
        "Depositi|Deposito,Latitudine,Longitudine,Affitto annuo|Spedizioni|Data,Mittente,Destinatario,Peso kg|"
        "Viaggi|Data,Da,A,Partenza,Arrivo previsto,Arrivo effettivo,Km",
        "Standorte|Depot,Breite,Länge,Miete p.a.|Aufträge|Datum,Beladeort,Entladeort,Gewicht (kg)|"
        "Touren|Datum,Von,Nach,Abfahrt,Ankunft Soll,Ankunft Ist,km",
        "Agences|Agence,Latitude,Longitude,Loyer annuel|Envois|Date,Expéditeur,Destinataire,Poids|"
        "Trajets|Date,De,À,Heure de départ,Arrivée prévue,Arrivée réelle,Distance",
        "Almacenes|Nombre,Latitud,Longitud,Alquiler anual|Envíos|Fecha,Remitente,Destinatario,Kilos|"
        "Viajes|Fecha,Origen,Destino,Salida,Llegada prevista,Llegada real,Km",
        "Depots|Naam,Breedtegraad,Lengtegraad,Jaarhuur|Blad2|Datum,Afzender,Ontvanger,Gewicht|"
        "Ritten|Datum,Van,Naar,Vertrek,Geplande aankomst,Werkelijke aankomst,Km",
        "Magazyny|Miasto,Szerokość,Długość,Czynsz roczny|Przesyłki|Data,Nadawca,Odbiorca,Waga kg|"
        "Kursy|Data,Skąd,Dokąd,Wyjazd,Planowany przyjazd,Rzeczywisty przyjazd,Km",
    ],
    ids=["it", "de", "fr", "es", "nl", "pl"],
)
def test_a_hauliers_workbook(words):
    depots, depot_header, sent, sent_header, log, log_header = words.split("|")
    sites = [["Roma", 41.9, 12.5, 90000], ["Bari", 41.12, 16.87, None], ["Pisa", 43.72, 10.4, 50000]]
    rows = [
        [datetime(day.year, day.month, day.day), sites[row % 3][0], sites[(row + 1) % 3][0]]
        for row, day in enumerate(DAYS)
    ]
    book = {
        depots: [depot_header.split(","), *sites],
        sent: [sent_header.split(","), *([*row, 10 + number % 3] for number, row in enumerate(rows))],
        log: [log_header.split(","), *([*row, "06:00", "11:00", "11:20", 400] for row in rows)],
    }
    reading = read_files([("book.xlsx", workbook(book))])
    instance = reading.instance
    assert [table.role for table in reading.tables] == ["places", "flows", "trips"]
    assert volumes(instance) == {("Roma", "Bari"): 100, ("Bari", "Pisa"): 110, ("Pisa", "Roma"): 120}
    assert (instance.times, instance.cost_period, span(instance)) == (None, "year", (DAYS[0], DAYS[-1]))
    assert np.array_equal(instance.opening_cost, [90000, np.nan, 50000], equal_nan=True)
    assert not instance.warnings


@pytest.mark.parametrize(
    ("sent", "log", "cells"),
    [
        ("Date,Sent by,Sent for,Pallets", "Date,From,To,Planned mins,Actual mins", "300,320"),
        ("Date,From,To,Crates", "Date,From,To,Planned minutes,Actual minutes", "300,320"),
        ("Data,Da,A,Colli", "Data,Da,A,Km,Minuti", "410,320"),
    ],
)
def test_a_trip_log_gives_way_to_shipments_under_any_headers(sent, log, cells):
    rows = [f"{day},{'ABC'[row % 3]},{'BCA'[row % 3]}" for row, day in enumerate(DAYS)]
    files = {
        "sites": PLACES,
        "Affitti": "Sede,Affitto annuo\nA,900\n",
        "Jobs": "\n".join([sent, *(f"{row},2" for row in rows)]),
        "Trunk log": "\n".join([log, *(f"{row},{cells}" for row in rows)]),
    }
    reading = read_files(as_files(files))
    assert [table.role for table in reading.tables] == ["places", "costs", "flows", "trips"]
    assert (reading.instance.total_volume, reading.instance.opening_cost[0]) == (60, 900)
