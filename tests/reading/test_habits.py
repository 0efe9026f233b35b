"""The habits of hauliers' own workbooks. Each leads to the right network, or to a question whose answer does."""

from itertools import permutations

import pytest

from phub_core import InputError
from phub_core.reading.options import AmbiguousInput, ReadOptions
from phub_core.reading.pipeline import read_files
from phub_core.reading.trips.records import read_trips
from tests.command import phub
from tests.reading.helpers import FLOWS, PLACES, VOLUMES, as_files, candidates, noticed, points, read, volumes, workbook

FIVE = "id,x,y\nA,0,0\nB,3,4\nC,6,0\nD,9,1\nE,2,8\n"
TRIPS = "".join(
    f"2025-09-{1 + n % 20:02},{'ABC'[n % 3]},D,2:00,2:{6 + 12 * (n % 2):02},{20 + n % 7}\n" for n in range(60)
)


def answered(texts, label, **options):
    """After giving the answer that starts so, to a question or a warning."""
    try:
        offers = [warning.choices for warning in read(texts, **options).warnings]
    except AmbiguousInput as question:
        offers = [question.choices]
    [answer] = [answer for choices in offers for text, answer in choices.items() if text.startswith(label)]
    return read_files(as_files(texts), answer).instance


def depots(header, marks):
    """Twelve places in a row, with one more column."""
    cells = [*marks, *[marks[-1]] * (12 - len(marks))]
    rows = "".join(
        f"{name},{number},0,{cell}\n" for number, (name, cell) in enumerate(zip("ABCDEFGHIJKL", cells, strict=True))
    )
    chain = "".join(f"{start},{end},1\n" for start, end in zip("ABCDEFGHIJK", "BCDEFGHIJKL", strict=True))
    return {"places": f"id,x,y,{header}\n{rows}", "flows": f"origin,destination,volume\n{chain}"}


@pytest.mark.parametrize("ends", ["Orig Term,Dest Term", "Abs. Ort,Empf. Ort", "From home,To home"])
def test_the_ends_are_found_beside_a_shipper(ends):
    flows = f"Shipper name,{ends},volume\nAcme,A,B,10\nOrr,B,C,5\nAcme,C,A,2.5\n"
    assert volumes(read({"places": PLACES, "flows": flows})) == VOLUMES


def test_ends_in_unknown_words_are_found_by_their_names_and_a_log_does_not_replace_them():
    pairs = list(permutations("ABCDE", 2))
    rows = "".join(f"{n},{start},{end},{n + 1}\n" for n, (start, end) in enumerate(pairs))
    log = f"Night,From,To,Booked run (h:mm),Actual run (h:mm),Seal\n{TRIPS}"
    texts = {"list": f"No.,Eka depot,Toka depot,pallets\n{rows},E Total,,74\n", "nights": log, "sites": FIVE}
    assert volumes(answered(texts, "From 'Toka")) == {(end, start): n + 1 for n, (start, end) in enumerate(pairs)}


def test_a_lane_may_have_its_volume_out_and_back():
    flows = "from,to,pallets out,pallets back,freight cost\nA,B,10,4,100\nB,C,5,0,50\n"
    instance = answered({"places": PLACES, "flows": flows}, "Both")
    assert (volumes(instance), instance.freight_bill) == ({("A", "B"): 10, ("B", "A"): 4, ("B", "C"): 5}, 150)


def test_the_ends_are_the_towns_and_not_their_states():
    places = "Filial,Est,x,y\nSantos,SP,0,0\nCampinas,SP,1,1\nNiterói,RJ,2,2\n"
    flows = (
        "Est Origem,Local Origem,Est Destino,Local Destino,volume\nSP,Santos,RJ,Niterói,1\nSP,Campinas,SP,Santos,2\n"
    )
    assert volumes(read({"places": places, "flows": flows})) == {("Santos", "Niterói"): 1, ("Campinas", "Santos"): 2}


def test_shares_after_the_totals_of_a_matrix_are_left_out_too():
    flows = ",A,B,C,Total out,% of all\nA,,10,,10,0.57\nB,,,5,5,0.29\nC,2.5,,,2.5,0.14\nTotal in,2.5,10,5,17.5,\n"
    assert volumes(read({"places": PLACES, "flows": flows})) == VOLUMES


def test_two_towns_of_one_name_are_told_apart_by_their_states():
    places = "City,ST,x,y\nSpringfield,IL,0,0\nSpringfield,MO,1,1\nChicago,IL,2,2\nTulsa,OK,3,3\n"
    flows = "Orig City,Orig ST,Dest City,Dest ST,lbs\nSPRINGFIELD,IL,TULSA,OK,1\nCHICAGO,IL,SPRINGFIELD,MO,2\n"
    expected = {("Springfield, IL", "Tulsa"): 1, ("Chicago", "Springfield, MO"): 2}
    assert volumes(read({"places": places, "flows": flows})) == expected


def test_a_reports_span_of_dates_is_not_its_header():
    flows = "From: 06/01/2025,To: 27/06/2025,\nEka,Toka,Pallets\nA,B,10\nB,C,5\nC,A,2.5\n"
    assert volumes(read({"places": PLACES, "flows": flows})) == VOLUMES


def test_sheets_for_months_can_be_added_up_and_their_charges_are_no_rents():
    month = "Eka,Toka,Lbs,Charges\n" + "".join(f"{start},{end},1,85\n" for start, end in permutations("ABCDE", 2))
    texts = {"places": FIVE, "April": month, "May": month}
    assert (answered(texts, "All of them").total_volume, answered(texts, "April").opening_cost.max() > 0) == (40, False)


@pytest.mark.parametrize(("title", "scale"), [("media semanal de palés", "4.333"), ("t je Arbeitstag", "30.42")])
def test_periods_may_stand_in_a_title_and_in_the_cells_of_the_rents(title, scale):
    texts = depots("Rent", ['"$14,500/mo"'])
    instance = read(texts | {"flows": f"{title}\n{texts['flows']}"})
    [warning] = instance.warnings
    assert (instance.opening_cost[0], f", use --volume-scale {scale}" in warning) == (14_500, True)
    with pytest.raises(InputError, match="per month and per year"):
        read(depots("Rent", ["100/mo", "1200/yr"]))


def test_a_position_may_have_points_of_the_compass():
    places = 'id,GPS\nA,"33.9S, 18.4E"\nB,40.7°N 74.0°W\nC,"50.1N, 14.4E"\n'
    assert points(read({"places": places, "flows": FLOWS})) == {"A": (18.4, -33.9), "B": (-74, 40.7), "C": (14.4, 50.1)}


@pytest.mark.parametrize(
    ("header", "cell", "amount", "currency"),
    [
        ("Nájem (tis. Kč/rok)", 9800, 9_800_000, "Kč"),
        ("Rent per year (Rs. in Lakhs)", 14.5, 1_450_000, "Rs"),
        ("Aluguel anual", '"R$ 185.000,00"', 185_000, "R$"),
    ],
)
def test_money_in_other_words(header, cell, amount, currency):
    instance = read(depots(header, [cell]))
    assert (instance.opening_cost[0], instance.currency, instance.warnings) == (amount, currency, ())


def test_a_small_rent_beside_a_word_that_may_mean_thousands_is_a_warning():
    [warning] = read(depots("Rent per year (tuhatta)", [98])).warnings
    assert "typically 98" in warning
    assert (
        read(depots("Rent per year (tuhatta)", [98_000])).warnings == read(depots("Rent per year", [98])).warnings == ()
    )


def test_columns_of_figures_that_share_values_are_not_the_ends():
    pairs = list(permutations("ABCDE", 2))
    rows = "".join(f"{start},{end},{n},{n + 1},{2 * n + 1}\n" for n, (start, end) in enumerate(pairs))
    totals = "E Totaal,,70,74,144\nAlles,,190,210,400\n"
    instance = read({"places": FIVE, "lanes": f"Eka,Toka,jan,feb,Totaal\n{rows}{totals}"})
    assert volumes(instance) == {pair: 2 * n + 1 for n, pair in enumerate(pairs)}


def test_a_rent_and_a_headcount_are_no_coordinates_and_other_numbers_only_with_a_warning():
    def places(headers, first):
        times = "from,to,km\nA,B,1\nB,C,1\nA,C,2\n"
        return {"places": f"Şube,{headers}\nA,{first},4.5\nB,7.5,2.5\nC,900.5,1.5\n", "flows": FLOWS, "times": times}

    assert read(places("Bedel (TL),Personel", 8.5)).coordinates is None
    named = read(places("Bedel,Personel", 8.5), columns={"places": {"opening_cost": "Bedel"}})
    assert (named.coordinates, list(named.opening_cost)) == (None, [8.5, 7.5, 900.5])
    assert answered(places("Bedel,Personel", 8.5), "No coordinates").coordinates is None


def test_an_amount_may_end_in_a_dash():
    instance = read(depots("Huur p/j", ['"€ 310.000,-"', '"€ 95.500,-"', ""]))
    assert (list(instance.opening_cost[:2]), instance.cost_period) == ([310_000, 95_500], "year")


def test_a_price_per_pallet_is_no_volume_and_a_total_comes_before_its_months():
    flows = "from,to,Enero,Febrero,Total,€/palet\nA,B,4,6,10,51\nB,C,2,3,5,49\nC,A,1,1.5,2.5,72\n"
    assert volumes(read({"places": PLACES, "flows": flows})) == VOLUMES


def test_a_pivot_table_names_each_origin_once():
    flows = "from,to,volume\nA,B,10\n,C,4\nTotal A,,14\nB,C,5\n,A,1\nTotal B,,6\n"
    instance = answered({"places": PLACES, "flows": flows}, "An empty origin")
    assert volumes(instance) == {("A", "B"): 10, ("A", "C"): 4, ("B", "C"): 5, ("B", "A"): 1}


@pytest.mark.parametrize(
    ("word", "other"), [("Total Input", "Total Output"), ("Yhteensä", "Kaikki"), ("合計", "合計額")]
)
def test_totals_are_told_by_their_sums_in_any_words(word, other):
    listed = read({"places": PLACES, "flows": f"{FLOWS},{word},17.5\n"})
    assert (volumes(listed), listed.warnings) == (VOLUMES, ())
    rows = "A,0,1,2,3,4,10\nB,1,0,1,1,1,4\nC,2,2,0,2,2,8\nD,1,1,1,0,5,8\nE,3,0,0,0,0,3\n"
    matrix = read({"places": FIVE, "flows": f",A,B,C,D,E,{word}\n{rows}{other},7,4,4,6,12,33\n"})
    assert (matrix.total_volume, len(matrix.ids), matrix.warnings) == (33, 5, ())


def test_a_last_row_that_is_no_sum_stays_a_bad_row():
    with pytest.raises(InputError, match="row 5"):
        read({"places": PLACES, "flows": f"{FLOWS},B,7\n"})


def test_cancelled_rows_are_named_and_can_be_left_out():
    rows = "A,B,10,Delivered\nB,C,5,Delivered\nA,C,99,VOID\nC,A,2.5,Open\nB,A,1,CANX\n"
    texts = {"places": PLACES, "flows": f"origin,destination,volume,Status\n{rows}"}
    instance = answered(texts, "Leave them out")
    assert (volumes(instance), instance.warnings) == (VOLUMES, ())
    assert answered(texts, "That is right").total_volume == 117.5


@pytest.mark.parametrize("ids", [("Köln", "Bonn"), ("50829", "53111")])
def test_two_columns_of_numbers_on_a_side_sheet_are_no_places(ids):
    texts = {
        "Sendungen": f"von,nach,Menge\n{ids[0]},{ids[1]},3\n",
        "Standorte": "PLZ,Ort,Tore\n50829,Köln,4\n53111,Bonn,7\n",
        "Dieselfloater": "Monat,Index,Zuschlag\nJan,140,8.5\nFeb,141,9\nMär,142,9.5\n",
    }
    instance = read(texts, locate=True)
    assert (list(instance.labels.values()), noticed(instance, "Not used: 'Dieselfloater.csv'")) == (
        ["Köln", "Bonn"],
        True,
    )


def test_the_codes_of_terminals_lie_in_their_towns_and_not_at_airports():
    terminals = "Term,City,ST\nNSH,Nashville,TN\nJAN,Jackson,MS\nSGF,Springfield,MO\nSPI,Springfield,IL\n"
    instance = read({"Terminals": terminals, "Bills": "from,to,pallets\nNSH,JAN,1\nSGF,SPI,2\n"}, locate=True)
    expected = {"NSH": (-86.8, 36.2), "JAN": (-90.2, 32.3), "SGF": (-93.3, 37.2), "SPI": (-89.6, 39.8)}
    assert points(instance) == {code: pytest.approx(point, abs=0.1) for code, point in expected.items()}


def test_towns_stay_in_their_country_although_many_have_larger_namesakes():
    towns = ["Madrid", "Valencia", "Sevilla", "Cordoba", "Bilbao", "Merida", "Zaragoza", "Leon", "Malaga", "Vitoria"]
    flows = "".join(f"{town},Murcia,1\n" for town in towns)
    longitudes = read({"flows": f"from,to,volume\n{flows}"}, locate=True).coordinates[:, 0]
    assert longitudes.min() > -7 and longitudes.max() < 0


def test_a_name_without_accents_or_cut_short_makes_no_second_place():
    places = "name,lat,lon\nWarszawa,52.23,21.01\nŁódź,51.76,19.46\n"
    texts = {"places": places, "flows": "from,to,volume\nLodz,W-wa,1\nWarszawa,Łódź,2\n"}
    assert volumes(answered(texts, "Use 'Warszawa'", locate=True)) == {("Łódź", "Warszawa"): 1, ("Warszawa", "Łódź"): 2}


def test_accents_still_tell_two_listed_places_apart():
    places = "id,x,y\nMünster,0,0\nMunster,1,1\n"
    assert volumes(read({"places": places, "flows": "from,to,volume\nMÜNSTER,munster,1\n"})) == {
        ("Münster", "Munster"): 1
    }


@pytest.mark.parametrize(("mark", "warns"), [("k.A.", False), ("owned", True)])
def test_a_word_in_most_rows_does_not_lose_the_rents_of_the_rest(mark, warns):
    instance = read(depots("Rent", [100, 200, mark]))
    assert list(instance.opening_cost[instance.opening_cost > 0]) == [100, 200]
    assert any(f"'{mark}'" in warning for warning in instance.warnings) == warns


def test_the_rent_is_the_column_with_figures():
    instance = read(depots("Own/Lease,Lease PLN/m-c", ["Lease,7"]))
    assert (instance.opening_cost.sum(), instance.cost_period, noticed(instance, "may be part")) == (84, "month", False)


def test_a_point_in_a_workbooks_text_may_part_thousands():
    places = [["id", "x", "y", "rent"], ["A", 0, 0, "18.500 €"], ["B", 3, 4, "9.250 €"], ["C", 6, 0, "11.125 €"]]
    book = workbook({"places": places, "flows": [["from", "to", "volume"], ["A", "B", 1], ["B", "C", 1]]})
    assert list(answered({"book.xlsx": book}, "Decimal comma").opening_cost) == [18_500, 9_250, 11_125]


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("Type", ["Central Hub", "Regional Hub", "Member"]),
        ("Rodzaj", ["sortownia", "sortownia", "oddział"]),
        ("Functie", ["Hoofdhub", "Subhub", "Depot"]),
        ("Breakbulk?", "YYN"),
        ("Hub nykyinen", ["si", "si", "no"]),
    ],
)
def test_a_few_sites_that_are_called_hubs_may_be_todays(header, marks):
    instance = answered(depots(header, marks), "They are today's hubs")
    assert (sorted(instance.current), len(candidates(instance)), instance.warnings) == (["A", "B"], 12, ())


def test_a_refusal_comes_with_the_guess_that_caused_it(tmp_path):
    for name, content in as_files(depots("Type", ["Hub", "Hub", "Member"])):
        (tmp_path / name).write_bytes(content)
    said = phub("solve", tmp_path, "--hubs", 3).stderr
    assert "among 2 candidates" in said and "places.csv:current=Type" in said


@pytest.mark.parametrize("headers", ["Booked run (h:mm),Actual run (h:mm)", "Cut-off,Seal"])
def test_a_log_of_loads_does_not_silently_replace_a_matrix_of_volumes(headers):
    matrix = "Pallets per week,A,B,C,D\nA,,1,90,3\nB,2,,1,1\nC,70,2,,2\nD,1,1,1,\n"
    texts = {"places": FIVE, "network": matrix, "nights": f"Night,From,To,{headers},Pallets\n{TRIPS}"}
    assert (read(texts) if "Booked" in headers else answered(texts, "network.csv")).total_volume == 175


def test_a_log_of_loads_does_not_replace_a_summary_of_lanes_that_has_their_km():
    lanes = "First half-year (km one way)\nfrom,to,jan,feb,Totaal,Km\nA,B,4,6,10,50\nB,C,2,3,5,50\nC,A,1,1.5,2.5,60\n"
    log = f"Night,From,To,Booked run (h:mm),Actual run (h:mm),Pallets\n{TRIPS}"
    assert volumes(read({"places": FIVE, "summary": lanes, "nights": log})) == VOLUMES


@pytest.mark.parametrize("between", [",", " - ", "-"])
def test_a_log_is_found_among_other_sheets_with_its_lane_in_one_cell_or_two(between):
    ends, rows = "From,To" if between == "," else "Relacja", TRIPS.replace(",D,", f"{between}D,")
    texts = {"Notes": "Do not sort\n", "Runs": f"Night,{ends},Booked run (h:mm),Actual run (h:mm),Pallets\n{rows}"}
    trips = read_trips(as_files(texts), ReadOptions())
    assert (sorted(trips.sites), trips.ratios.mean()) == (list("ABCD"), pytest.approx(1.1))


@pytest.mark.parametrize(
    ("sheet", "title", "rent", "scale"),
    [
        ("Haftalık Koli", "", "Yıllık Kira", "52"),
        ("flows", "quintali del 1° semestre 2025\n", "Canone trimestrale", "0.5"),
        ("flows", "Pallets H1 2025\n", "Rent per month", "0.1667"),
    ],
)
def test_a_sheets_name_and_half_a_year_are_periods_too(sheet, title, rent, scale):
    texts = depots(rent, ["14500"])
    texts[sheet] = title + texts.pop("flows")
    assert any(f"To match, use --volume-scale {scale}" in warning for warning in read(texts).warnings)
