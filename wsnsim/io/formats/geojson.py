"""GeoJSON (RFC 7946), and the `crs` member of its forerunner."""

import json
from collections.abc import Iterator
from typing import Any

from placement import InputError, Plan
from wsnsim.io import headers, projection
from wsnsim.io.files import about, parse_json
from wsnsim.io.numbers import number
from wsnsim.io.source import Reading, Source

SUFFIXES = (".geojson",)
_TYPES = {"featurecollection", "feature", "geometrycollection", "point", "multipoint", "polygon", "multipolygon"}


def holds_features(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return _type(first) in _TYPES and bool({"features", "geometry", "geometries", "coordinates"} & set(first))


def read(source: Source) -> Reading:
    return read_document(parse_json(source.text), source)


def read_document(document: Any, source: Source) -> Reading:
    source.refuse_columns()
    reading = Reading("GeoJSON features", "degrees")
    if isinstance(crs := _member(_member(_member(document, "crs"), "properties"), "name"), str):
        reading.crs = projection.WGS84 if crs.endswith("CRS84") else crs
    features = _member(document, "features") if _type(document) == "featurecollection" else document
    for index, feature in enumerate(features if isinstance(features, list) else [features], 1):
        properties = _member(feature, "properties")
        names = list(properties) if isinstance(properties, dict) else []
        ids = [
            _member(properties, "id"),
            _member(feature, "id"),
            *(properties[names[at]] for at in headers.id_columns(names)),
        ]
        with about(place := f"feature {index}"):
            for point in _points(_member(feature, "geometry") if _type(feature) == "feature" else feature, source):
                reading.add(
                    place, next((each for each in ids if each is not None), None), point, _member(properties, "kind")
                )
    return reading


def _member(value: Any, key: str) -> Any:
    return value.get(key) if isinstance(value, dict) else None


def _type(value: Any) -> str:
    return str(_member(value, "type")).lower()


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError("its coordinates are missing or malformed; correct it or remove it")
    return value


def _points(geometry: Any, source: Source) -> Iterator[tuple[float, float]]:
    def point(position: Any) -> tuple[float, float]:
        if len(_list(position)) > 2:
            source.note("heights are ignored")
        return number(position[0]), number(position[1] if len(position) > 1 else None)

    shape, coordinates = _type(geometry), _member(geometry, "coordinates")
    if shape in ("point", "multipoint"):
        yield from map(point, [coordinates] if shape == "point" else _list(coordinates))
    elif shape in ("polygon", "multipolygon"):
        source.note("a polygon counts as its centroid")
        polygons = [coordinates] if shape == "polygon" else _list(coordinates)
        yield projection.centroid(
            [
                ([point(each) for each in _list(ring)], at > 0)
                for rings in polygons
                for at, ring in enumerate(_list(rings))
            ]
        )
    elif shape == "geometrycollection":
        for part in _list(_member(geometry, "geometries")):
            yield from _points(part, source)
    elif shape in ("linestring", "multilinestring"):
        source.note("lines are ignored")
    elif isinstance(geometry, dict) and "type" in geometry:
        raise InputError(f"{str(geometry['type'])[:40]!r} is no type of geometry; use Point or Polygon")
    else:
        raise InputError("it has no geometry; give it a position or remove it")


def write(plan: Plan) -> str:
    degrees, graph = dict(zip(plan.ids, projection.lon_lat(plan).tolist(), strict=True)), plan.graph()
    features = []
    for name, node in graph.nodes(data=True):
        properties = {
            "id": name,
            "name": name,
            "kind": node["kind"],
            **{key: node[key] for key in ("role", "site") if key in node},
        }
        features.append({"geometry": {"type": "Point", "coordinates": degrees[name]}, "properties": properties})
    for a, b, length in graph.edges(data="length"):
        properties = {"kind": "link", "from": a, "to": b, "length_m": round(length, 3)}
        features.append({"geometry": _line(degrees[a], degrees[b]), "properties": properties})
    lines = ",\n".join(json.dumps({"type": "Feature", **feature}, ensure_ascii=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _line(a: list[float], b: list[float]) -> dict[str, Any]:
    """Cut at the date line, or maps draw it the long way round."""
    if abs(a[0] - b[0]) <= 180:
        return {"type": "LineString", "coordinates": [a, b]}
    edge = 180 if a[0] > 0 else -180
    lat = a[1] + (b[1] - a[1]) * (edge - a[0]) / (b[0] + 2 * edge - a[0] or 1)
    return {"type": "MultiLineString", "coordinates": [[a, [edge, lat]], [[-edge, lat], b]]}
