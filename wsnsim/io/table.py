"""From rows of cells to positions, for delimited text, spreadsheets and JSON records alike."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import multimode
from typing import Any

from placement import InputError
from wsnsim.io import headers
from wsnsim.io.files import about
from wsnsim.io.numbers import angle, is_angle, is_number, number, thousands_mark
from wsnsim.io.source import Reading, Source, as_text

Row = tuple[str, Sequence[Any]]  # where it is, and its cells
TOP = 60  # rows in which the header is looked for
_SUMMARY = re.compile(r"((grand |sub)?totale?s?|sum(me|a)?|gesamt|average|mean|mittelwert):?", re.I)


def find_header(rows: Sequence[Row], source: Source) -> int | None:
    """The row that names the coordinates. Of a title and a header that both seem to, the later."""
    found = None
    for at, (_, cells) in enumerate(rows[:TOP]):
        names = [as_text(cell) for cell in cells]
        chosen = [name.casefold() for name in source.columns[:2] if not name.isdigit()]
        if sum(map(is_number, cells)) >= 2 and found is not None:
            break
        if (chosen and set(chosen) <= {name.casefold() for name in names}) or (
            headers.names_a_pair(names) and not any(is_number(cell) and not as_text(cell).isdigit() for cell in cells)
        ):
            found = at
    return found


def read_rows(rows: Sequence[Row], source: Source, *, comma_is_usual: bool = False, exact: bool = False) -> Reading:
    """Find the header, if any, below the title, if any. With `exact`, no row may have fewer cells."""
    rows = [row for row in rows if any(as_text(cell) for cell in row[1])]
    header = find_header(rows, source)
    first = _first_data_row(rows) if header is None else header + 1
    if header is None and first and _width(rows[first - 1][1]) >= _width(rows[first][1]):
        header = first - 1
    for place, cells in rows[: header or 0]:
        if _width(cells) == _width(rows[header or 0][1]) and sum(map(is_number, cells)) >= 2:
            raise InputError(f"{place} looks like a position but is above the header; move or remove it")
    if title := first - (header is not None):
        source.note(f"{title} line(s) above the table were taken as its title")
    names = [] if header is None else [as_text(cell) for cell in rows[header][1]]
    body = [row for row in rows[first:] if header is None or row[1] != rows[header][1]]
    if not body:
        raise InputError("there are no positions below the header")
    for place, cells in body[-3:]:
        if _SUMMARY.fullmatch(label := next(filter(None, map(as_text, cells)))):
            raise InputError(f"{place} looks like a row of totals ({label!r}), not a node; remove or rename it")
    width = len(names) or max(multimode(_width(cells) for _, cells in body))
    for place, cells in body:
        if _width(cells) > width or (exact and len(cells) < width):
            raise InputError(
                f"{place} has {_width(cells)} values where the table has {width} columns; fill in what is "
                "missing, and put quotes round any value that contains the separator"
            )
    reading = read_table(names, body, source, comma_is_usual=comma_is_usual)
    reading.ids = [_unquoted(name) for name in reading.ids]
    return reading


def read_table(names: Sequence[str], body: Sequence[Row], source: Source, *, comma_is_usual: bool = False) -> Reading:
    """Positions from rows under known column names; under none, for a table without a header."""

    width = len(names) or max(len(cells) for _, cells in body)
    columns = [[cells[at] if at < len(cells) else None for _, cells in body] for at in range(width)]
    labels = names or [f"column {at + 1}" for at in range(width)]
    x, y, named = _choose_columns(names, columns, source)
    reading = Reading(
        f"{'columns ' * bool(names)}{labels[x]} and {labels[y]}", "xy" if names or source.columns else "unknown"
    )
    if headers.axis(labels[y]) == "lat" or headers.in_degrees(labels[y]) or is_angle(columns[y][0]):
        if reading.units == "unknown":
            raise InputError("the columns hold angles; say which are longitude and latitude with --columns LON,LAT")
        reading.units = "degrees"
    elif stated := {headers.metres_per_unit(labels[at]) for at in (x, y)} - {None}:
        if len(stated) > 1:
            raise InputError(f"{reading.origin} are in different units; put them in one")
        reading.units, reading.unit = "metres", stated.pop()
    if "height" in map(headers.axis, names):
        source.note("heights are ignored")

    in_degrees, west = reading.units == "degrees", "longitud" in labels[x].lower()  # oeste, ouest, ovest
    for at, letters in ((x, "EW"), (y, "NS")) if in_degrees else ():
        columns[at] = _with_hemispheres(columns, at, labels[at], letters)
    mark = "" if in_degrees else thousands_mark(columns[x] + columns[y], comma_is_usual=comma_is_usual)

    def coordinate(row: int, at: int, hemispheres: str) -> float:
        with about(f"{body[row][0]}, {labels[at]}"):
            cell = columns[at][row]
            return angle(cell, hemispheres, o_is_west=west) if in_degrees else number(cell, mark)

    kinds = next((cells for name, cells in zip(names, columns, strict=False) if name.lower() == "kind"), None)
    for row, (place, _) in enumerate(body):
        name = None if named is None else columns[named][row]
        reading.add(place, name, (coordinate(row, x, "EW"), coordinate(row, y, "NS")), kinds and kinds[row])
    return reading


def _choose_columns(names: Sequence[str], columns: list[list[Any]], source: Source) -> tuple[int, int, int | None]:
    """Those of x or longitude, of y or latitude, and of the id."""
    if not source.columns:
        x, y = (
            headers.coordinate_columns(names, planar=source.planar) if names else _unlabelled_columns(columns, source)
        )
        return x, y, _id_column(names, columns, (x, y))
    x, y, *named = (_column_called(name, names, len(columns)) for name in source.columns)
    if x == y:
        raise InputError("--columns names one column twice")
    if names and (headers.axis(names[x]), headers.axis(names[y])) == ("lat", "lon"):
        x, y = y, x
    return x, y, named[0] if named else _id_column(names, columns, (x, y))


def _with_hemispheres(columns: list[list[Any]], at: int, name: str, letters: str) -> list[Any]:
    """Angles with the letter that a column beside them, or their header, holds for them."""
    sides = [headers.hemisphere(name, letters)] * len(columns[at])
    for beside in columns[max(at - 1, 0) : at + 2]:
        if set(stated := [as_text(cell).upper()[:5] for cell in beside]) <= headers.HEMISPHERES[letters]:
            sides = [side[0] for side in stated]
    unsigned = [re.fullmatch(r"\d[^a-zA-Z]*", as_text(cell)) for cell in columns[at]]
    return [
        f"{cell} {side}" if side and bare else cell
        for cell, side, bare in zip(columns[at], sides, unsigned, strict=True)
    ]


def _width(cells: Sequence[Any]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if as_text(cell)), default=0)


def _first_data_row(rows: Sequence[Row]) -> int:
    """The first row of numbers, or a row of the same table above it that has lost one."""
    numbers = [sum(map(is_number, cells)) for _, cells in rows[:TOP]]
    first = next((at for at, count in enumerate(numbers) if count >= 2), None)
    if first is None:
        raise InputError("no row has two numbers; each needs x and y, or latitude and longitude")
    while (
        first
        and numbers[first - 1]
        and (len(rows[first - 1][1]) == len(rows[first][1]) or is_number(rows[first - 1][1][0]))
    ):
        first -= 1
    return first


def _column_called(wanted: str, names: Sequence[str], width: int) -> int:
    for fold in (str, str.casefold):
        if len(found := [at for at, name in enumerate(names) if fold(name) == fold(wanted)]) == 1:
            return found[0]
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= width:
        return int(wanted) - 1
    known = f"one of {', '.join(map(repr, names[:30]))}, or " if names else ""
    raise InputError(f"--columns: no single column is called {wanted!r}; use {known}a number from 1 to {width}")


def _unlabelled_columns(columns: list[list[Any]], source: Source) -> tuple[int, int]:
    """Two columns of numbers, perhaps after one of ids and before one of heights."""
    numeric = [at for at, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) >= len(cells)]
    whole = [all(re.fullmatch(r"\d{1,18}|", as_text(cell)) for cell in columns[at]) for at in numeric]
    unclear = len(numeric) < 2
    if len(numeric) > 2 and whole[0]:
        values = [int(as_text(cell)) for cell in columns[numeric[0]] if as_text(cell)]
        counts_up = sum(b == a + 1 for a, b in pairwise(sorted(values))) >= 0.7 * (len(values) - 1)
        unclear = len(set(values)) < len(values) or not (counts_up or not any(whole[1:3]))
        numeric = numeric[1:]
    if unclear or len(numeric) > 3:
        raise InputError(
            "without a header it is unclear which columns hold the position; give --columns X,Y, such as 2,3"
        )
    if len(numeric) == 3:
        source.note(f"column {numeric[2] + 1} was taken as a height and ignored; --columns X,Y chooses others")
    return numeric[0], numeric[1]


def _id_column(names: Sequence[str], columns: list[list[Any]], taken: tuple[int, int]) -> int | None:
    """The likeliest column whose values differ; failing that, the one that is plainly meant for ids."""
    named = [at for at in headers.id_columns(names) if at not in taken]
    first = [at for at in range(min(taken)) if any(map(as_text, columns[at]))][:1]
    for at in named + first:
        texts = [as_text(cell) for cell in columns[at]]
        if len(set(texts)) > 0.5 * len(texts) and (at in named or len(set(texts)) == len(texts)):
            return at
    return next(iter(named), None)


def _unquoted(name: str) -> str:
    """An id without the wrapping that keeps a spreadsheet from taking it for a number or a formula."""
    if match := re.fullmatch(r"""="(.*)"|'('*\s*[=+\-@#%/].*)""", name, re.S):
        return match[1] or match[2] or ""
    return name
