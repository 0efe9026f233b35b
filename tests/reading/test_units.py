"""Units, periods and meanings that headers state must be heeded, or else warned about."""

import pytest

from phub_core import ReadOptions, Settings, compare, evaluate
from phub_core.analysis import sentences
from phub_core.reading.pipeline import read_files


def read(column="Name", value="x", volume="Parcels", options=None, marked=30, **more):
    places = "\n".join([f"id,x,y,{column}", *(f"s{n},{n},0,{value if n < marked else ''}" for n in range(30))])
    flows = "\n".join([f"from,to,{volume}", *(f"s{n},s{n + 1},{'5,9' if ',' in volume else 5}" for n in range(29))])
    files = {"places": places, "flows": flows} | more
    return read_files([(f"{name}.csv", text.encode()) for name, text in files.items()], options).instance


def warnings(instance, **settings):
    return evaluate(instance, ["s1"], Settings(rate=1, **settings)).warnings


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Handling (ct/parcel)", 24.5),
        ("Handling cost per 100 parcels", 24.5),
        ("Handling per 1000 parcels", 245),
        ("Handling EUR/100 kg", 24.5),
        ("Handling (EUR)", 0.245),
    ],
)
def test_cents_and_prices_for_many_are_converted(header, value):
    assert read(header, value).handling_cost == pytest.approx(0.245)


def test_a_yearly_amount_is_no_cost_per_unit():
    instance = read("Handling cost EUR/yr", 245_000)
    [doubt] = warnings(instance)
    assert "handling" not in evaluate(instance, ["s1"], Settings(rate=1)).cost_split()
    assert (
        read("Handling cost EUR/yr", 245_000, options=doubt.choices["It is the opening cost"]).opening_cost[0]
        == 245_000
    )


@pytest.mark.parametrize(
    ("cost", "volume", "scale"),
    [
        ("Fixed cost EUR/yr", "Parcels per day", "365"),
        ("Monthly rent", "Parcels", "0.08333"),
        ("Rent", "Weekly volume", "52"),
        ("Monthly rent", "Parcels per month", None),
        ("Fixed cost p.a.", "Parcels", None),
    ],
)
def test_periods_that_differ_are_a_warning_until_the_volume_is_scaled(cost, volume, scale):
    instance = read(cost, 1000, volume)
    assert [f"--volume-scale {scale}" in doubt for doubt in warnings(instance)] == [True] * bool(scale)
    assert warnings(instance, volume_scale=250) == ()


def test_money_that_does_not_fit_together_is_a_warning():
    assert "bill in USD" in warnings(read("Rent (EUR)", 9, "Parcels,Freight cost (USD)"))[0]
    assert warnings(read("Rent (€)", 9, "Parcels,Freight cost (EUR)")) == ()
    assert "every candidate has its own" in warnings(read("Rent", 9), opening_cost=5)[0]


def test_hours_that_do_not_fit_together_are_a_warning():
    minutes = read(settings="setting,value\nunit,min")
    assert [len(warnings(minutes, deadline=9, speed=speed)) for speed in (None, 60, 80)] == [0, 0, 1]
    assert "'Deadline (days)' was left out" in warnings(read(settings="setting,value\nDeadline (days),2"))[0]


@pytest.mark.parametrize("way", [{"column": "Is hub", "marked": 3}, {"hubs": "id\ns0\ns1\ns2"}])
def test_a_few_hubs_may_be_todays(way):
    [doubt] = warnings(instance := read(**way))
    today = read(**way, options=doubt.choices["They are today's hubs"])
    assert (len(instance.candidates), len(today.candidates), sorted(today.current)) == (3, 30, ["s0", "s1", "s2"])
    assert warnings(read(**way, options=doubt.choices["They are the candidates"])) == ()
    assert warnings(read("Can be a hub", marked=3, options=ReadOptions())) == ()


def test_no_claim_of_best_hides_the_required_hubs():
    request = Settings(hubs=2, routing="planned", scenarios=20)
    free, some, forced = (compare(read(), variant) for variant in request.grid(keep=[(), ["s0"], ["s0", "s1"]]))
    assert [sentences.standing(result) for result in (free, some)] == [
        "Proven optimal under these assumptions",
        "Proven optimal under these assumptions, with 1 site required",
    ]
    assert "were required" in forced.verdict
