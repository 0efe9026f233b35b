"""Places that have only a name."""

import numpy as np
import pytest

from phub_core import InputError, ReadOptions
from phub_core.model.geometry import distances
from phub_core.reading.network.gazetteer import GAZETTEER_FILE
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import read_files
from sample_data.make_samples import CITIES
from tests.reading.helpers import as_files, points, read, volumes


def ring(*names):
    return {
        "lanes": "from,to,qty\n"
        + "".join(f'"{a}","{b}",1\n' for a, b in zip(names, names[1:] + names[:1], strict=True))
    }


def located(*names, **options):
    return read(ring(*names), locate=True, **options)


def near(latitude, longitude):
    return pytest.approx((longitude, latitude), abs=0.4)


def test_sixty_cities_land_where_they_are_with_no_doubt():
    instance = located(*(name for name, *_ in CITIES))
    truth = [(longitude, latitude) for _, latitude, longitude, _ in CITIES]
    found = [points(instance)[name] for name, *_ in CITIES]
    assert (distances(np.array(found), np.array(truth), True).diagonal().max() < 10, instance.warnings) == (True, ())
    assert GAZETTEER_FILE.stat().st_size < 3 * 2**20


@pytest.mark.parametrize(
    ("names", "where"),
    [
        (("MUENCHEN", "Berlin", "Wien"), (48.14, 11.58)),
        (("Москва", "Minsk", "Riga"), (55.75, 37.62)),
        (("Valencia", "Lyon", "Milano", "Köln"), (39.47, -0.38)),
        (("Valencia", "Caracas", "Bogotá", "Maracaibo"), (10.16, -68.0)),
        (("Birmingham", "Atlanta", "Memphis", "Nashville"), (33.52, -86.8)),
        (("Springfield, IL", "Boston", "Albany", "Hartford"), (39.8, -89.64)),
        (("Portland ME", "Seattle", "Tacoma"), (43.66, -70.26)),
        (("London, Ontario", "Paris", "Berlin"), (42.98, -81.23)),
        (("St. Louis", "Chicago", "Denver"), (38.63, -90.2)),
        (("Frankfurt (Oder)", "Berlin", "Köln"), (52.35, 14.55)),
        (("20095 Hamburg", "Berlin", "Köln"), (53.55, 9.99)),
        (("FRA", "JFK", "LON"), (50.03, 8.56)),
        (("ULM", "BERLIN", "HAMBURG", "BREMEN"), (48.4, 9.99)),
    ],
    ids=lambda value: str(value[0]),
)
def test_the_first_name_is_placed_by_its_region_the_others_or_its_size(names, where):
    assert points(located(*names))[names[0]] == near(*where)


def test_columns_of_countries_tell_namesakes_apart_and_spellings_are_joined():
    rows = "Valencia,Spain,Köln,DE,1\nValencia,VEN,Cologne,Deutschland,2\n"
    instance = read({"lanes": "From,From country,To,To country,Tons\n" + rows}, locate=True)
    assert volumes(instance) == {("Valencia, Spain", "Köln"): 1, ("Valencia, VEN", "Köln"): 2}
    assert (points(instance)["Valencia, VEN"], instance.warnings) == (near(10.16, -68.0), ())


def test_a_doubtful_match_stays_a_warning_until_it_is_confirmed_or_corrected():
    files = ring("Springfield", "Chicago", "St. Louis", "Kansas City")
    reading = read_files(as_files(files), ReadOptions(locate=True))
    [match], [doubt] = [match for match in reading.matches if match.doubt], reading.instance.warnings
    assert (match.query.name, "Illinois" in {spot.state for spot in (match.spot, *match.rivals)}) == (
        "Springfield",
        True,
    )
    confirmed = read_files(as_files(files), doubt.choices["They are right"]).instance
    corrected = read(files, locate=True, places={"Springfield": "Springfield, Ohio"})
    assert (confirmed.fingerprint, confirmed.warnings, corrected.warnings) == (reading.instance.fingerprint, (), ())
    assert points(corrected)["Springfield"] == near(39.92, -83.81)
    with pytest.raises(InputError, match="'Qqq', given for 'Chicago'"):
        read(files, locate=True, places={"Chicago": "Qqq"})


def test_a_name_that_is_not_found_is_a_bad_row_with_a_suggestion():
    with pytest.raises(AmbiguousInput, match=r"'Hamburgg' could not be located\. Did you mean 'Hamburg'") as raised:
        located("Hamburgg", "Berlin", "Kleinkleckersdorf", "Bonn")
    assert len(raised.value.rows) == 4
    answers = {"rename": {"Hamburgg": "Hamburg"}, "places": {"Kleinkleckersdorf": "51.5, 10.25"}}
    assert points(located("Hamburgg", "Berlin", "Kleinkleckersdorf", "Bonn", **answers))["Kleinkleckersdorf"] == (
        10.25,
        51.5,
    )


def test_a_table_of_places_keeps_its_ids_and_own_coordinates():
    flows = "from,to,qty\nD1,D2,1\nD2,D3,1\n"
    bare = read({"sites": "Code,City,Country\nD1,Córdoba,ES\nD2,Córdoba,AR\nD3,Lyon,FR\n", "flows": flows}, locate=True)
    assert [points(bare)[site] for site in ("D1", "D2")] == [near(37.89, -4.77), near(-31.41, -64.18)]
    partly = {"sites": "id,name,lat,lon\nD1,Lyon,1.5,2.5\nD2,Nantes,,\nD3,Lille,50.6,3.1\n", "flows": flows}
    with pytest.raises(AmbiguousInput, match="--locate"):
        read(partly)
    assert [points(read(partly, locate=True))[site] for site in ("D1", "D2")] == [(2.5, 1.5), near(47.22, -1.55)]


def test_ids_that_are_no_names_get_no_offer():
    with pytest.raises(InputError) as raised:
        read(ring("N001", "N002", "N003"))
    assert "--locate" not in str(raised.value)


@pytest.mark.parametrize(
    ("sites", "where"),
    [
        ("Vitória,ES\nCampinas,SP\nBelo Horizonte,MG\nCuritiba,PR\nRio de Janeiro,RJ\n", near(-20.3, -40.3)),
        ("Vitória,ES\nLyon,FR\nPorto,PT\nMilano,IT\nKöln,DE\n", near(42.85, -2.67)),
    ],
)
def test_a_states_code_is_a_countrys_only_where_the_others_are_too(sites, where):
    names = [line.partition(",")[0] for line in sites.splitlines()]
    instance = read(ring(*names) | {"places": f"city,state\n{sites}"}, locate=True)
    assert points(instance)["Vitória"] == where
    assert not any("none is known" in warning or "Lyon" in warning for warning in instance.warnings)
