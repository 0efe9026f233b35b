"""What every xlsx file needs: whole text that stays text, and a clear error on a full disk."""

import io
import tempfile
from collections.abc import Callable
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import XlsxFileError
from xlsxwriter.utility import xl_rowcol_to_cell

from phub_core.errors import InputError

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
CELL_LENGTH = 32_767  # in UTF-16 units


def xlsx_bytes(fill: Callable[[Any], None]) -> bytes:
    """The workbook that `fill` writes, row by row. Rows wait in temporary files, which keeps memory flat."""
    buffer = io.BytesIO()
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            book = xlsxwriter.Workbook(buffer, {"constant_memory": True, "tmpdir": folder})
            fill(book)
            book.close()
    except (OSError, XlsxFileError) as error:
        cause = error.args[0] if isinstance(error, XlsxFileError) else error
        raise InputError(
            f"The workbook cannot be put together in the folder for temporary files "
            f"({getattr(cause, 'strerror', None) or cause}). Free some space there, or set TMPDIR."
        ) from error
    return buffer.getvalue()


def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    """Never as a formula, a link or markup, and never cut short."""
    if not fits_a_cell(text):
        raise InputError(
            f"Sheet '{sheet.name}', cell {xl_rowcol_to_cell(row, column)}: the text '{text[:30]}…' is longer "
            f"than the {CELL_LENGTH:,} characters that Excel allows. Shorten it, or save as CSV."
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text markup and write it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    elif text:
        sheet.write_string(row, column, text, *style)


def fits_a_cell(text: str) -> bool:
    return len(text) <= CELL_LENGTH // 2 or len(text.encode("utf-16-le", "replace")) <= 2 * CELL_LENGTH
