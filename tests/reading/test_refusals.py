"""Bad input is refused, with the file, the place in it and the cause."""

import io
import zipfile

import pytest

from phub_core.errors import InputError
from phub_core.reading.files import archives as files
from phub_core.reading.options import ReadOptions
from phub_core.reading.pipeline import read_instance
from tests.reading.helpers import FLOWS, PLACES, read

CITIES = "city,lat,lon\nBonn,50.7,7.1\nKiel,54.3,10.1\n"


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (
            {"places": CITIES, "flows": "from,to,qty\nBonn,Kiel,1\n\nKiel,Bon,1\n"},
            r"flows.csv, row 4, column 'to': the place 'Bon' is unknown.*Did you mean 'Bonn'",
        ),
        ({"flows": ",A,B,Z\nA,0,1,1\nB,1,0,1\nZ,1,1,0\n"}, "flows.csv, row 2, column 'Z': the place 'Z' is unknown"),
        ({"times": "from,to,time\nA,B,1\nA,C,1\nB,C,1\nB,Z,1\n"}, "times.csv, row 5, column 'to'.*'Z'"),
        ({"candidates": "id\nA\nZ\n"}, "candidates.csv, row 3.*'Z' is unknown"),
        ({"places": PLACES + "B,1,1\n"}, "places.csv, row 5, column 'id': duplicate id 'B'.*row 3"),
        ({"hubs": "id,x,y\nH,1,1\nH,2,2\n"}, "hubs.csv, row 3: duplicate id 'H'"),
        ({"flows": ",A,B,B\nA,0,1,1\nB,1,0,1\nC,1,1,0\n"}, "flows.csv.*'B' is used twice"),
        ({"flows": FLOWS + "A,C,-4\n"}, "flows.csv, row 5, column 'volume': the volume -4 is negative"),
        ({"flows": FLOWS + "A,C,many\n"}, "row 5, column 'volume': the volume 'many' is not a number"),
        ({"flows": FLOWS + "A,C,NaN\n"}, "row 5.*'NaN' is not a number"),
        ({"flows": FLOWS + "A,C,inf\n"}, "row 5.*too large"),
        ({"flows": FLOWS + "A,C,\n"}, "row 5, column 'volume': the volume is empty"),
        ({"flows": FLOWS + "A,,3\n"}, "row 5, column 'destination': the destination is empty"),
        ({"flows": FLOWS + "A,C,1,200\n"}, "row 5: the row has more cells"),
        ({"flows": FLOWS + 'A,"C,1\n'}, "flows.csv: a quotation mark in row 5"),
        ({"flows": "from,to,value\nA,B,x\nB,C,y\n"}, "row 2, column 'value'.*not a number"),
        ({"places": "id,lat,lon\nA,95,0\nB,0,0\nC,1,1\n"}, "row 2, column 'lat'.*95 is out of range"),
        ({"places": "id,x,y\nA,,0\nB,0,0\nC,1,1\n"}, "row 2, column 'x': the x is empty"),
        ({"places": "id,lat\nA,5\nB,0\nC,1\n"}, "places.csv: coordinates need two columns"),
        ({"places": "id,x,y,candidate\nA,0,0,maybe\nB,3,4,no\nC,6,0,no\n"}, "row 2.*neither yes nor no"),
        ({"places": "id,x,y,candidate\nA,0,0,no\nB,3,4,no\nC,6,0,no\n"}, "places.csv: no site is marked"),
        ({"hubs": "id,lat,lon\nH,1,1\n"}, "x and y, but hubs.csv has latitude"),
        ({"flows": ",A,B,C\nA,0,1,1\nB,1,0,1\n"}, "flows.csv: the matrix is truncated.*'C'"),
        ({"flows": ",A,B,C\nA,0,1,1\nB,1,0,1\nC,1\n"}, "flows.csv, row 4: the matrix is truncated"),
        ({"times": ",A,B,C\nA,0,1,1\nB,1,0,1\n"}, "times.csv: the matrix is truncated"),
        ({"times": "0,1,1,1\n1,0,1,1\n"}, "times.csv.*truncated"),
        ({"flows": "0,1,2,3,4\n1,0,2,3,4\n1,2,0,3,4\n"}, "flows.csv.*truncated"),
        ({"flows": "0,1\n1,0\n"}, "2 rows and no labels, but there are 3 places"),
        ({"times": ",A,B,C\nA,0,1,\nB,1,0,\nC,,,0\n"}, "no hub can serve the flow from 'B' to 'C'"),
        ({"flows": "origin,destination,volume\n"}, "flows.csv: there are no flows"),
        ({"flows": "origin,destination,volume\nA,B,0\n"}, "flows.csv: there are no flows"),
        ({"flows": None}, r"no flows in the input \(places.csv: places\)"),
        ({"places": None}, "neither places with coordinates"),
        ({"times": " \n"}, "times.csv: the file is empty"),
        ({"times": "when,what\nMonday,rain\n"}, "times.csv: the name suggests times"),
        ({"more.xlsx": b"PK\3\4 cut short"}, "more.xlsx: the file is damaged"),
        ({"settings": "setting,value\nhubs,2.5\n"}, "settings.csv, row 2: hubs is 2.5"),
        ({"places": None, "flows": None, "menu": "dish,price\nsoup,4\n"}, "menu.csv: not recognised"),
        ({"places": None, "flows": None, "a.bin": b"\x89PNG\0\0\0\1\0"}, "a.bin: the file is neither"),
        ({"places": None, "flows": None}, "No input files"),
    ],
)
def test_bad_tables(changed, message):
    texts = {"places": PLACES, "flows": FLOWS} | changed
    with pytest.raises(InputError, match=message):
        read({name: text for name, text in texts.items() if text is not None})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roles": {"flows": "flow"}}, "Did you mean 'flows'"),
        ({"roles": {"flws.csv": "flows"}}, "no table 'flws.csv'.*Did you mean 'flows.csv'"),
        ({"columns": {"flows": {"volume": "volum"}}}, "no column 'volum'. Did you mean 'volume'"),
        ({"columns": {"flows": {"amount": "volume"}}}, "field 'amount'"),
        ({"encoding": "klingon"}, "no known encoding"),
        ({"decimal": "dot"}, "point, comma"),
        ({"distance_scale": 0}, "above 0"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        read({"places": PLACES, "flows": FLOWS}, **options)


def test_missing_and_empty_paths(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_instance(tmp_path / "nowhere.csv", options=ReadOptions())
    with pytest.raises(InputError, match="holds no files"):
        read_instance(tmp_path)


@pytest.mark.parametrize(("count", "message"), [(2_001, "2,001 candidates"), (20_001, "20,001 places")])
def test_too_many_sites(count, message):
    places = "id,x,y\n" + "".join(f"P{n},{n},0\n" for n in range(count))
    with pytest.raises(InputError, match=message):
        read({"places": places, "flows": "from,to\n" + "".join(f"P{n},P0\n" for n in range(count))})


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "flows.csv").open("wb") as file:
        file.truncate(201 * 2**20)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_instance(tmp_path)


def test_an_archive_is_refused_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 1000)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("flows.csv", "0" * 1001)
    with pytest.raises(InputError, match=r"big.zip: unpacks to more than the limit"):
        read({"big.zip": buffer.getvalue()})
