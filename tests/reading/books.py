"""Small workbooks in each format, written from the formats' own elements. A sheet is {(row, column): value}."""

import io
import re
import struct
import zipfile
from itertools import groupby

import xlwt
from xlsxwriter.utility import xl_rowcol_to_cell

ERROR, STYLED = object(), object()  # #N/A, and a cell with nothing but a style
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def grid(rows):
    return {(row, column): value for row, values in enumerate(rows) for column, value in enumerate(values)}


def xlsx(sheets, dimension="A1", references=True, rewrite=lambda xml: xml):
    """All sheets but the first two are hidden. `rewrite` changes the XML of each."""
    parts, listed = {}, ""
    for number, (name, cells) in enumerate(sheets.items()):
        state = "hidden" if number > 1 else "visible"
        listed += f'<sheet name="{name}" sheetId="{number + 1}" state="{state}" r:id="s{number}"/>'
        rows = "".join(_xlsx_row(row, values, references) for row, values in _rows(cells))
        stated = f'<dimension ref="{dimension}"/>' if dimension else ""
        xml = f'<worksheet xmlns="{_MAIN}">{stated}<sheetData>{rows}</sheetData></worksheet>'
        parts[f"xl/worksheets/s{number}.xml"] = rewrite(xml)
    parts["xl/workbook.xml"] = f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><sheets>{listed}</sheets></workbook>'
    return _office_zip(parts, "xml", len(sheets))


def prefixed(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


def reordered(xml):
    """Single quotes, the reference last, and a line for each cell."""
    return re.sub(r'<c( r="\w+")([^>/]*)', r"\n<c\2\1 ", xml).replace('"', "'").replace("</c>", "\n</c>")


def xlsb(sheets, error_record=3):
    parts, listed = {}, b""
    for number, (name, cells) in enumerate(sheets.items()):
        listed += _record(156, struct.pack("<II", number > 1, number + 1) + _wide(f"s{number}") + _wide(name))
        records = [_record(129), _record(148, bytes(16)), _record(145)]
        for row, values in _rows(cells):
            records.append(_record(0, struct.pack("<I", row) + bytes(13)))
            records += [_xlsb_cell(column, value, error_record) for column, value in values]
        parts[f"xl/worksheets/s{number}.bin"] = b"".join([*records, _record(146), _record(130)])
    parts["xl/workbook.bin"] = _record(131) + _record(143) + listed + _record(144) + _record(132)
    return _office_zip(parts, "bin", len(sheets))


def ods(sheets):
    """Gaps, and the rest of each row and sheet, are repeated empty cells and rows, as LibreOffice writes them."""
    tables = ""
    for name, cells in sheets.items():
        rows, next_row = "", 0
        for row, values in _rows(cells):
            rows += _ods_gap(row - next_row) + f"<table:table-row>{_ods_cells(values)}</table:table-row>"
            next_row = row + 1
        tables += f'<table:table table:name="{name}">{rows}{_ods_gap(2**20 - next_row)}</table:table>'
    return ods_of(tables)


def ods_of(tables):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return _zip(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def xls(sheets):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        for (row, column), value in cells.items():
            if value is ERROR:
                sheet.row(row).set_cell_error(column, "#N/A!")
            else:
                sheet.write(row, column, None if value is STYLED else value)
    book.save(buffer)
    return buffer.getvalue()


def _rows(cells):
    for row, positions in groupby(sorted(cells), key=lambda position: position[0]):
        yield row, [(column, cells[row, column]) for _, column in positions]


def _xlsx_row(row, values, references):
    cells, next_column = "", 0
    for column, value in values:
        start = f'<c r="{xl_rowcol_to_cell(row, column)}"' if references else "<c/>" * (column - next_column) + "<c"
        next_column = column + 1
        if value is STYLED:
            cells += f'{start} s="0"/>'
        elif value is ERROR:
            cells += f'{start} s="0" t="e"><f>NA()</f><v>#N/A</v></c>'
        elif not isinstance(value, str):
            cells += f"{start}><v>{value}</v></c>"
        elif value.startswith("="):
            cells += f"{start}><f>{value[1:]}</f></c>"
        else:
            cells += f'{start} t="inlineStr"><is><t>{value}</t></is></c>'
    return f'<row r="{row + 1}">{cells}</row>'


def _xlsb_cell(column, value, error_record):
    head = struct.pack("<II", column, 0)
    if value is STYLED:
        return _record(1, head)
    if value is ERROR:
        return _record(error_record, head + b"\x2a" + (bytes(10) if error_record == 11 else b""))
    return _record(6, head + _wide(value)) if isinstance(value, str) else _record(5, head + struct.pack("<d", value))


def _record(kind, body=b""):
    def packed(number):
        return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + packed(number // 128)

    return packed(kind) + packed(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _ods_gap(rows):
    empty = '<table:table-cell table:number-columns-repeated="1024"/>'
    return f'<table:table-row table:number-rows-repeated="{rows}">{empty}</table:table-row>' if rows else ""


def _ods_cells(values):
    cells, next_column = "", 0
    for column, value in [*values, (16384, None)]:
        if column > next_column:
            cells += f'<table:table-cell table:number-columns-repeated="{column - next_column}"/>'
        next_column = column + 1
        if value is STYLED:
            cells += '<table:table-cell table:style-name="bold"/>'
        elif value is ERROR:
            cells += '<table:table-cell table:formula="of:=NA()" office:value-type="float" office:value="0">'
            cells += "<text:p>#N/A</text:p></table:table-cell>"
        elif isinstance(value, str):
            cells += f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        elif value is not None:
            cells += f'<table:table-cell office:value-type="float" office:value="{value}"/>'
    return cells


def _office_zip(parts, suffix, count):
    def listing(links):
        items = (f'<Relationship Id="{id_}" Type="{_LINKS}/{kind}" Target="{path}"/>' for id_, kind, path in links)
        space = "http://schemas.openxmlformats.org/package/2006/relationships"
        return f'<Relationships xmlns="{space}">{"".join(items)}</Relationships>'

    sheets = [(f"s{number}", "worksheet", f"worksheets/s{number}.{suffix}") for number in range(count)]
    parts[f"xl/_rels/workbook.{suffix}.rels"] = listing(sheets)
    parts["_rels/.rels"] = listing([("book", "officeDocument", f"xl/workbook.{suffix}")])
    return _zip({"[Content_Types].xml": "<Types/>", **parts})


def _zip(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()
