"""JSON: a list of records or of pairs, records by id, a list for each column, JSON Lines, or a plan."""

import re
from typing import Any

from placement import InputError
from wsnsim.io import headers, projection
from wsnsim.io.files import about, parse_json
from wsnsim.io.formats import geojson
from wsnsim.io.plan_file import FORMAT, plan_from_dict
from wsnsim.io.source import Reading, Source
from wsnsim.io.table import read_rows, read_table

SUFFIXES = (".json", ".jsonl", ".ndjson")
SIGNATURE = r'\A\s*(\{\s*"|\[\s*[{\[])'


def read(source: Source) -> Reading:
    document = _parse(source.text)
    if geojson.holds_features(document):
        return geojson.read_document(document, source)
    if isinstance(document, dict) and document.get("format") == FORMAT:
        return _from_plan(document, source)
    entries = _entries(document, source)
    if all(isinstance(entry, list) for entry in entries):
        return read_rows([(f"entry {number}", entry) for number, entry in enumerate(entries, 1)], source)
    if odd := next((number for number, entry in enumerate(entries, 1) if not isinstance(entry, dict)), None):
        raise InputError(f'entry {odd} is not a record such as {{"id": "A", "x": 1, "y": 2}}')
    return read_records(entries, source)


def read_records(entries: list[dict[str, Any]], source: Source) -> Reading:
    flat = [_flatten(entry) for entry in entries]
    names = list(dict.fromkeys(key for record in flat for key in record))
    if not 0 < len(names) <= 1000:
        raise InputError("the records must share their keys, two of which are the position")
    rows = [(f"record {number}", [record.get(name) for name in names]) for number, record in enumerate(flat, 1)]
    return read_table(names, rows, source)


def _parse(text: str) -> Any:
    if not re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text):
        return parse_json(text)
    entries = []
    for number, line in enumerate(text.split("\n"), 1):
        with about(f"entry on line {number}"):
            entries += [parse_json(line)] if line.strip() else []
    return entries


def _entries(document: Any, source: Source) -> list[Any]:
    """The list of nodes, from inside whatever wraps it."""
    if isinstance(document, list) and document:
        return document
    if isinstance(document, dict) and document:
        values = list(document.values())
        if headers.names_a_pair(list(document)):
            if not all(isinstance(value, list) for value in values):
                return [document]
            if len(set(map(len, values))) > 1:
                raise InputError("the lists of coordinates differ in length; fill in what is missing")
            return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
        if all(isinstance(value, dict) and headers.names_a_pair(list(_flatten(value))) for value in values[:20]):
            return [{"id": key, **value} if isinstance(value, dict) else value for key, value in document.items()]
        if all(isinstance(value, list) and value and not isinstance(value[0], dict | list) for value in values):
            return [[key, *value] for key, value in document.items()]
        inside = [
            key
            for key, value in document.items()
            if isinstance(value, list) and value and isinstance(value[0], dict | list)
        ]
        inside = [key for key in inside if source.kind in key.lower()] or inside
        inside = inside or [key for key, value in document.items() if isinstance(value, dict)]
        if len(inside) == 1:
            return _entries(document[inside[0]], source)
        if inside:
            raise InputError(f"the nodes could be under any of {', '.join(inside[:9])}; call their list {source.kind}s")
    raise InputError('there are no positions in it; expected records such as [{"id": "A", "x": 1, "y": 2}]')


def _flatten(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, list) and len(value) in (2, 3):
            value = {str(number): each for number, each in enumerate(value, 1)}
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _from_plan(document: dict[str, Any], source: Source) -> Reading:
    source.refuse_columns()
    plan = plan_from_dict(document)
    reading = Reading("the plan's nodes", "degrees" if plan.crs else "metres", projection.WGS84 if plan.crs else None)
    points = projection.lon_lat(plan) if plan.crs else plan.xy
    for name, kind, (x, y) in zip(plan.ids, plan.kinds, points.tolist(), strict=True):
        if kind == source.kind:
            reading.add(name, name, (x, y))
    return reading
