"""The check after an upload: what it proposes, asks and says."""

import pytest

from pages.parts.opening import findings
from pages.parts.state import reading
from pages.parts.state.starting import on_sample
from phub_core import Settings, compare, generate
from phub_core.errors import Kind, kind_of
from phub_core.writing.native import native_zip
from tests.dashboard.networks import FLOWS, PLACES, files, uploaded
from tests.haulier import DAYS, RENTS, hauliers_workbook

CAB = b"3\n0 5 1\n4 0 2\n7 3 0\n0 30 40\n30 0 50\n40 50 0\n"


def haulier(session=None, **options):
    return uploaded([("trasporti.xlsx", hauliers_workbook(**{"shipments": 300, "trips": 0} | options))], session)


def test_a_quarter_of_freight_meets_a_years_rent_only_at_priced_sites():
    work = haulier().work
    work.set("rate", 0.001)
    assert work.awaits_check
    assert work.values["volume_scale"] == pytest.approx(365 / DAYS, rel=1e-3)
    assert [work.values[name] for name in ("period", "priced_only", "routing")] == ["year", True, "planned"]
    assert findings.period(work) == "These 89 days are scaled to a year (× 4.101), as the opening costs are yearly."
    assert findings.possible_hubs(work) == "6 sites have an opening cost, so only those can be hubs."
    result = compare(work.instance, work.settings())
    assert (set(result.stoch.hubs) <= set(RENTS), result.warnings) == (True, ())


def test_a_rent_without_a_period_is_asked_about_and_the_scale_follows_the_answer():
    work = haulier(rent_header="Affitto").work
    work.set("rate", 0.001)
    assert (work.values["period"], work.values["volume_scale"]) == (None, 1)
    [question] = [text for text in compare(work.instance, work.settings()).warnings if kind_of(text) == Kind.PERIODS]
    work.set_all(question.choices["Per year"])
    work.set("period", "week")
    assert work.values["volume_scale"] == pytest.approx(7 / DAYS, rel=1e-3)
    assert compare(work.instance, work.settings()).warnings == ()


@pytest.mark.parametrize(("own_scale", "expected"), [(None, 365 / 178), (5.0, 5.0)])
def test_new_dates_get_their_own_scale_unless_the_user_chose_one(own_scale, expected):
    session = haulier()
    session.work.set("volume_scale", own_scale or session.work.values["volume_scale"])
    session.work.awaits_check = False
    work = haulier(session, days=178).work
    assert (work.is_renewed, work.awaits_check) == (True, True)
    assert work.values["volume_scale"] == pytest.approx(expected, rel=1e-3)


def test_proposals_hold_for_their_network_alone():
    session = haulier()
    work = on_sample("europe", session.work)
    for name in ("routing", "period", "volume_scale", "priced_only"):
        assert work.values[name] == getattr(Settings(), name) != session.work.values[name]


@pytest.mark.parametrize("given", [[("random.zip", native_zip(generate(8, 4, 20)))], [("cab.txt", CAB)]])
def test_a_native_download_or_a_benchmark_file_needs_no_check_and_keeps_the_defaults(given):
    work = uploaded(given).work
    assert (work.sample, work.awaits_check, work.proposed, work.values["routing"]) == (None, False, {}, "adaptive")


def test_questions_are_asked_together_and_answered_in_any_order():
    flows = FLOWS.replace("parcels,pallets", "volume a,volume b") + "Ada,Nowhere,1,1\n"
    session = uploaded(files(PLACES, flows))
    first, second = session.waiting.questions
    reading.answer(session, session.waiting, second, "Leave them out")
    assert [question.question for question in session.waiting.questions] == [first.question]
    reading.answer(session, session.waiting, session.waiting.questions[0], "volume b")
    assert (session.waiting, session.work.instance.total_volume) == (None, 15)


def test_an_accepted_warning_leaves_the_result_and_stays_away_on_reading_again():
    given = files("id,x,y,rent EUR,handling cost USD\nAda,0,0,5,1\nBel,9,1,6,1\n", "from,to,parcels\nAda,Bel,4\n")
    session = uploaded(given)
    [warning] = session.work.instance.warnings
    session.work.accept(warning)
    reading.read_again(session, session.work.upload, session.work.upload.options)
    result = compare(session.work.instance, session.work.settings())
    assert (warning in result.notices, warning in result.warnings) == (True, False)
