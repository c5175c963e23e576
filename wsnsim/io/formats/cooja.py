"""Cooja simulations, with positions as <x> and <y> elements or as a <pos> element's attributes."""

from wsnsim.io.files import about, parse_xml
from wsnsim.io.numbers import number
from wsnsim.io.source import Reading, Source

SUFFIXES = (".csc",)
SIGNATURE = r"<simconf[\s>]"


def read(source: Source) -> Reading:
    source.refuse_columns()
    reading = Reading("Cooja motes", "metres")
    # Plugins list the motes again, outside the simulation.
    for index, mote in enumerate(parse_xml(source.text).iterfind("simulation//mote"), 1):
        position = mote.find(".//pos")
        x, y, z = (mote.findtext(f".//{axis}") if position is None else position.get(axis) for axis in "xyz")
        with about(place := f"mote {index}"):
            reading.add(place, mote.findtext(".//id"), (number(x), number(y)))
            if z and number(z):
                source.note("heights are ignored")
    return reading
