"""Excel and OpenDocument workbooks."""

import io

from placement import InputError
from wsnsim.io.files import open_zip
from wsnsim.io.source import Reading, Source, as_text
from wsnsim.io.table import Row, find_header, read_rows

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")


def read(source: Source) -> Reading:
    """The sheet with a header of coordinates; of several, the one named for the kind of node."""
    sheets = _sheets(source.data)
    titles = [title for title, rows in sheets.items() if find_header(rows, source) is not None] or list(sheets)
    named = [title for title in titles if source.kind in title.lower()]
    if not titles:
        raise InputError("the workbook is empty")
    title = (named or titles)[0]
    if len(titles) > 1:
        source.note(f"only the sheet {title!r} was read, not {', '.join(repr(t) for t in titles if t != title)}")
    reading = read_rows(sheets[title], source)
    reading.origin += f" of sheet {title!r}"
    return reading


def _sheets(data: bytes) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook

    if data.startswith(b"PK"):
        open_zip(data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        cells = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names}
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise InputError(f"cannot be opened as a workbook ({error}); save it again as xlsx or CSV") from None
    sheets: dict[str, list[Row]] = {
        title: [(f"row {number}", row) for number, row in enumerate(rows, 1) if any(map(as_text, row))]
        for title, rows in cells.items()
    }
    return {title: rows for title, rows in sheets.items() if rows}
