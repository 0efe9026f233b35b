"""Named bytes → unshaped tables and benchmark files, each with what the user said about it."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePosixPath

from phub_core.errors import InputError, did_you_mean
from phub_core.reading.benchmarks.benchmark import Benchmark
from phub_core.reading.benchmarks.plain import read_plain
from phub_core.reading.benchmarks.sections import read_sections
from phub_core.reading.files import decoding
from phub_core.reading.files.archives import File
from phub_core.reading.options import ReadOptions
from phub_core.reading.tables import records, tntp, workbooks
from phub_core.reading.tables.delimited import fill_from_text
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.numbers import decimal_votes
from phub_core.reading.tables.table import SAMPLE_ROWS, Table
from phub_core.reading.tables.vocabulary import role_hint

_OTHER_FORMATS = {
    "a shapefile": ".shp .shx .dbf .prj .cpg",
    "a GeoPackage": ".gpkg",
    "KML": ".kml .kmz",
    "a database": ".sqlite .db .mdb .accdb .duckdb",
    "Arrow": ".feather .arrow",
    "HDF5 or Open Matrix": ".h5 .hdf5 .omx",
    "MATLAB, NumPy, R or Python data": ".mat .npy .rds .rdata .pkl .pickle",
    "XML": ".xml .graphml .gml .osm",
    "a document": ".md .pdf .doc .docx .pptx .html .numbers",
    "a picture": ".png .jpg .jpeg",
    "a program": ".py .ipynb",
    "an archive other than zip or gzip": ".7z .rar .tar .bz2 .xz",
}
_FORMATS_READ = "CSV, TSV, xlsx, xls, ods, JSON, GeoJSON, Parquet, TNTP or plain text"


def open_files(files: Sequence[File], options: ReadOptions) -> tuple[list[Table], dict[Table, Benchmark]]:
    """One table for each text file and sheet. An unreadable file gives an empty table with a problem."""
    texts = [content for _, content in files if not workbooks.is_workbook(content) and not decoding.is_binary(content)]
    code_page = options.encoding or decoding.guess_code_page(texts)
    tables: list[Table] = []
    benchmarks: dict[Table, Benchmark] = {}
    for name, (path, content) in zip(_short_names([path for path, _ in files]), files, strict=True):
        table = Table(name=name, title=PurePosixPath(path).stem, options=options)
        try:
            opened = _open(table, content, code_page)
        except InputError as error:
            table.problem, opened = error, [table]
        if isinstance(opened, Benchmark):
            benchmarks[table], opened = opened, [table]
        tables += opened
    _share_decimal_marks(tables)
    return tables, benchmarks


def apply_options(tables: Sequence[Table], options: ReadOptions) -> None:
    for name, role in options.roles.items():
        for table in _tables_called(name, tables, several=role == "ignore"):
            table.given_role = role
    for name, columns in options.columns.items():
        for table in _tables_called(name, tables, several=False):
            table.given_columns |= columns
    for name, part in options.parts.items():
        for table in _tables_called(name, tables, several=False):
            table.given_part = part


def _short_names(paths: list[str]) -> list[str]:
    """Just the file name, where that is enough to tell the files apart."""
    names = [PurePosixPath(path).name or path for path in paths]
    return [name if names.count(name) == 1 else path for name, path in zip(names, paths, strict=True)]


def _open(table: Table, content: bytes, code_page: str) -> list[Table] | Benchmark:
    name = table.name.lower()
    for kind, suffixes in _OTHER_FORMATS.items():
        if name.endswith(tuple(suffixes.split())):
            table.refuse(f"this kind of file ({kind}) is not read. Give {_FORMATS_READ}.")
    if workbooks.is_workbook(content):
        return _sheets(table, content)
    if content.startswith(b"PAR1") and (name.endswith(".parquet") or content.endswith(b"PAR1")):
        records.fill_from_parquet(table, content)
        return [table]
    if not table.options.encoding and decoding.is_binary(content):
        table.refuse(f"the file is neither text nor a workbook. Give {_FORMATS_READ}.")
    text, notice = decoding.decode(table.name, content, table.options.encoding, code_page)
    if notice:
        table.note(notice)
    return _open_text(table, text)


def _open_text(table: Table, text: str) -> list[Table] | Benchmark:
    name = table.name.lower()
    if name.endswith(records.JSON_SUFFIXES) or records.looks_like_json(text):
        return records.json_tables(table, text)
    if tntp.is_tntp(name, text):
        tntp.fill_from_tntp(table, text)
    elif benchmark := _read_benchmark(table, text):
        table.form = benchmark.layout
        return benchmark
    else:
        fill_from_text(table, text)
    if not len(table):
        table.refuse("the file is empty.")
    return [table]


def _read_benchmark(table: Table, text: str) -> Benchmark | None:
    try:
        try:
            plain = read_plain(table.name, text, table.options)
        except InputError:
            if labelled := read_sections(table.name, text):  # the node count, then headings
                return labelled
            raise
        return plain or read_sections(table.name, text)
    except InputError:
        table.form = "benchmark"  # so that the problem counts even under an unusual file name
        raise


def _sheets(book: Table, content: bytes) -> list[Table]:
    tables = workbooks.read_sheets(book, content)
    if not tables:
        book.refuse("the workbook is empty.")
    if len(tables) == 1 and not role_hint(tables[0].title):
        tables[0].title = book.title
    return tables


def _share_decimal_marks(tables: Sequence[Table]) -> None:
    """A table's other numbers, or else files with the same separator, show how to read 1.234."""
    own = {table: set(decimal_votes(table.cells[:SAMPLE_ROWS, :50].ravel())) for table in tables}
    shared: dict[str, set[str]] = defaultdict(set)
    for table, marks in own.items():
        shared[table.separator] |= marks
    for table, marks in own.items():
        seen = marks or shared[table.separator]
        table.usual_decimal = next(iter(seen)) if len(seen) == 1 else None


def _tables_called(name: str, tables: Sequence[Table], several: bool) -> list[Table]:
    def spellings(table: Table) -> set[str]:
        path = PurePosixPath(table.name.casefold())
        return {str(path), path.name, path.stem, path.parent.name, path.parent.stem} - {""}

    wanted = name.strip().casefold().replace("\\", "/")
    found = [table for table in tables if table.name == name]
    found = found or [table for table in tables if PurePosixPath(table.name).name.casefold() == wanted]
    found = found or [t for t in tables if wanted in spellings(t) or wanted.endswith(f"/{t.name.casefold()}")]
    names = [table.name for table in found or tables]
    if not found:
        raise InputError(f"There is no table '{name}' among {listed(names, 12)}.{did_you_mean(name, names)}")
    if len(found) > 1 and not several:
        raise InputError(f"'{name}' fits several tables: {listed(names, 12)}. Give the full name.")
    return found
