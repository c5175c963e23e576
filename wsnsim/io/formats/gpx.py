"""GPX waypoints."""

from placement import InputError
from wsnsim.io.files import about, parse_xml
from wsnsim.io.numbers import number
from wsnsim.io.projection import WGS84
from wsnsim.io.source import Reading, Source

SUFFIXES = (".gpx",)
SIGNATURE = r"<(\w+:)?gpx[\s>]"


def read(source: Source) -> Reading:
    source.refuse_columns()
    root, reading = parse_xml(source.text), Reading("GPX waypoints", "degrees", WGS84)
    for index, point in enumerate(root.iter("wpt"), 1):
        with about(place := f"waypoint {index}"):
            reading.add(place, point.findtext("name"), (number(point.get("lon")), number(point.get("lat"))))
        if point.find("ele") is not None:
            source.note("heights are ignored")
    if not reading.points:
        raise InputError("it has no waypoints; tracks and routes are not nodes, so mark each node as a waypoint")
    if root.find("trk") is not None or root.find("rte") is not None:
        source.note("tracks and routes are ignored")
    return reading
