"""One small network, saved in the many ways that programs and people save files."""

import gzip
import io
import zipfile

import pytest
import xlwt

from phub_core.errors import InputError
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import read_files, read_instance
from tests.reading.helpers import FLOWS, PLACES, VOLUMES, as_files, noticed, points, read, volumes, workbook

SHEETS = {
    "Tabelle1": [["Network 2024"], [], ["id", "x", "y"], ["A", 0, 0], ["B", 3, 4], ["C", 6, 0]],
    "Tabelle2": [["from", "to", "qty"], ["A", "B", 10], ["B", "C", 5], ["C", "A", 2.5], ["Total", None, 17.5]],
    "Notes": [["Made for the spring review"]],
}


@pytest.mark.parametrize(
    "flows",
    [
        FLOWS.encode("utf-8-sig"),
        FLOWS.encode("utf-16"),
        FLOWS.encode("utf-16-be"),
        FLOWS.replace(",", "\t").encode("utf-16"),
        FLOWS.replace("\n", "\r"),
        FLOWS.replace("\n", "\r\n\r\n"),
        FLOWS.replace(",", " , "),
        FLOWS.replace(",", "   "),
        FLOWS.replace(",", "|"),
        FLOWS.replace(",", ";").replace(".", ","),
        FLOWS.replace("\n", ",\n") + ",,,\n   \n",
        FLOWS.replace("10", "１０").replace("2.5", "25e-1"),
        FLOWS.upper().strip(),
        "sep=;\n" + FLOWS.replace(",", ";"),
        f"```csv\n{FLOWS}```\n",
        "Shipments, spring\nExported by,planner\n\n" + FLOWS,
        FLOWS + "Total,,17.5\n",
        FLOWS + ",,17.5\n",
        FLOWS + "Source: the spring survey\n",
        FLOWS.replace("volume\n", "volume\n,,t\n"),
        FLOWS.replace("B,C", "origin,destination,volume\nB,C"),
        "origin,destination,volume\nA,B,10\nA Total,,10\nB,C,5\nB Total,,5\nC,A,2.5\n",
        '"Menge","note","Ziel","Start"\n10,"two\nlines","B","A"\n5,"a, b","C","B"\n2.5,5" pipe,A,C\n',
        "A,B,10\nB,C,5\nC,A,2.5\n",
        "skąd,dokąd,ilość\nA,B,10\nB,C,5\nC,A,2.5\n",
        ",fromNode,toNode,value\n0,A,B,10\n1,B,C,5\n2,C,A,2.5\n",
        "Nr,Startort,Zielort,Datum,Paletten\n1,A,B,1.2.2024,10\n2,B,C,2.2.2024,5\n3,C,A,3.2.2024,2.5\n",
        ",C,A,B\nB,5,0,0\nA,0,0,10\nC,0,2.5,0\n",
        "Volumes 2024\n\nfrom/to,A,B,C,Total\nA,,10,,10\nB,-,-,5,5\nC,2.5,,,2.5\nTotal,2.5,10,5,17.5\n",
        "origin,A,B,C\nA,0,10,0\nB,0,0,5\nC,2.5,0,0\nSumme,2.5,10,5\n",
        ",Total,A,B,C\nTotal,17.5,2.5,10,5\nA,10,0,10,0\nB,5,0,0,5\nC,2.5,2.5,0,0\n",
        ",A,B,C,Total out\nA,0,10,0,10\nB,0,0,5,5\nC,2.5,0,0,2.5\nTotal in,2.5,10,5,17.5\n",
        "destination,A,B,C\norigin,,,\nA,,10,\nB,,,5\nC,2.5,,\n",
        ",,To,,\n,,A,B,C\nFrom,A,0,10,0\n,B,0,0,5\n,C,2.5,0,0\n",
        ",0,1,2\n0,0,10,0\n1,0,0,5\n2,2.5,0,0\n",
        "A,B,C\n0,10,0\n0,0,5\n2.5,0,0\n",
        '"A" "B" "C"\n"A" 0 10 0\n"B" 0 0 5\n"C" 2.5 0 0\n',
        "A,0,10,0\nB,0,0,5\nC,2.5,0,0\n",
        "0,10,0\n0,0,5\n2.5,0,0\n",
        "3\n0 10 0\n0 0 5\n2.5 0 0\n",
        "0,10,0,10\n0,0,5,5\n2.5,0,0,2.5\n2.5,10,5,17.5\n",
        gzip.compress(FLOWS.encode(), mtime=0),
    ],
)
def test_flows_as_saved(flows):
    assert volumes(read({"b": flows, "a": PLACES})) == VOLUMES


@pytest.mark.parametrize(
    "places",
    [
        "Y Coord,Node,X Coord,owner\n0,A,0,me\n4,B,3,me\n0,C,6,you\n",
        "A,0,0\nB,3,4\nC,6,0\n",
        "nr,code,xcoord,ycoord\n1,A,0,0\n2,B,3,4\n3,C,6,0\n",
        "id,x,y\n,km,km\nA,0,0\nB,3,4\nC,6,0\n",
        "Site,Position,\nid,x,y\nA,0,0\nB,3,4\nC,6,0\nTotal,9,4\n",
        "# id x y\nA 0 0\nB 3 4\nC 6 0\n",
    ],
)
def test_places_as_saved(places):
    assert points(read({"one": places, "two": FLOWS})) == {"A": (0, 0), "B": (3, 4), "C": (6, 0)}


@pytest.mark.parametrize(
    ("separator", "first", "second"),
    [
        (",", '"1,200.5"', '"14,000"'),
        (";", "1.200,5", "14.000"),
        (";", "1\xa0200,5", "14\u202f000"),
        (";", "1'200.5", "14'000"),
        ("\t", "1200,5", "14000"),
    ],
)
def test_thousands_separators(separator, first, second):
    flows = "\n".join(map(separator.join, [["from", "to", "qty"], ["A", "B", first], ["B", "C", second]]))
    assert volumes(read({"places": PLACES, "flows": flows})) == {("A", "B"): 1200.5, ("B", "C"): 14000}


def test_a_doubtful_point_is_settled_by_a_neighbour_or_asked_about():
    flows = "von;nach;Menge\nA;B;1.200\nB;C;850\n"
    assert read({"orte": "Ort;x;y\nA;0,5;0\nB;3;4\nC;6;0\n", "mengen": flows}).total_volume == 2050
    files = {"places": PLACES, "flows": flows}
    with pytest.raises(AmbiguousInput, match=r"row 2.*'1.200'.*--decimal") as asked:
        read(files)
    answers = [read_files(as_files(files), options).instance for options in asked.value.choices.values()]
    assert [answer.total_volume for answer in answers] == [851.2, 2050]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Köln", "Besançon", "Málaga"]),
        ("cp1250", ["Łódź", "Wrocław", "Gdańsk"]),
        ("cp1254", ["İstanbul", "Elazığ", "Muğla"]),
        ("cp1251", ["Москва", "Казань", "Новосибирск"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα"]),
        ("cp932", ["東京", "さいたま", "名古屋"]),
        ("gbk", ["北京", "上海", "广州"]),
        ("cp949", ["서울", "부산", "인천"]),
    ],
)
def test_windows_code_pages(encoding, names):
    spelling = str.maketrans(dict(zip("ABC", names, strict=True)))
    files = {"places": PLACES.translate(spelling).encode(encoding), "flows": FLOWS.translate(spelling).encode(encoding)}
    guessed, told = read(files), read(files, encoding=encoding)
    assert list(guessed.ids) == list(told.ids) == names
    assert noticed(guessed, "--encoding") and not told.notices


def test_ids_stay_text_and_match_across_spellings():
    instance = read(
        {
            "places": "id,x,y\n007,0,0\n7,1,1\nNA,2,2\n12,3,3\nKo\u0308ln,4,4\n",
            "flows": "from,to,qty\n007,7,1\nNA,12.0,2\nKÖLN,12,3\n",
        }
    )
    assert volumes(instance) == {("007", "7"): 1, ("NA", "12"): 2, ("Köln", "12"): 3}
    assert noticed(instance, "'KÖLN' is 'Köln'")


def old_excel(sheets):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                sheet.write(row, column, value)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("save", [workbook, old_excel, lambda sheets: workbook(sheets, "odf")])
def test_workbooks_under_any_name(save):
    instance = read({"plan.bin": save(SHEETS)})
    assert volumes(instance) == VOLUMES
    assert noticed(instance, "Not used: 'plan.bin/Notes'")


def test_numbers_in_a_sheet_match_text_in_another():
    sheets = {"a": [["id", "x", "y"], [12, 0, 0], [13, 1.234, 1]], "b": [["from", "to"], ["12.0", "13"]]}
    assert points(read({"plan.xlsx": workbook(sheets)})) == {"12": (0, 0), "13": (1.234, 1)}


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1/3"])
def test_a_failed_formula_is_not_an_empty_cell(cell):
    times = [["", "A", "B", "C"], ["A", 0, 1, cell], ["B", 1, 0, 1], ["C", 1, 1, 0]]
    with pytest.raises(InputError, match=f"times, row 2, column 'C'.*{cell}"):
        read({"plan.xlsx": workbook({"times": times}), "flows": FLOWS})


def test_folders_and_zips_skip_what_is_hidden(tmp_path):
    folder = tmp_path / "spring"
    contents = {"in/places.csv": PLACES, "flows.csv": FLOWS, ".old/flows.csv": "x", "__MACOSX/flows.csv": "x"}
    contents |= {"~$flows.xlsx": "x", "README.md": "# About\nfrom, to", "logo.png": "\x00\x01\x02\x03\x04"}
    with zipfile.ZipFile(tmp_path / "spring.zip", "w") as archive:
        for name, text in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
            archive.writestr(name, text)
    for instance in (read_instance(folder), read_instance(tmp_path / "spring.zip")):
        assert (instance.name, volumes(instance)) == ("spring", VOLUMES)
