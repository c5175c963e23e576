"""What a reader is given, and what it gives back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from placement import InputError
from wsnsim.io.files import decode

KINDS = {"sensor", "relay", "sink"}


@dataclass
class Source:
    """A file's bytes, with the user's hints. Readers add to `notes`."""

    data: bytes
    columns: tuple[str, ...] = ()  # X, Y and perhaps the id
    planar: bool = False  # a CRS in metres or feet was named
    kind: str = "sensor"  # what to take from a file that holds a whole plan
    notes: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        return decode(self.data, self.notes)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def refuse_columns(self) -> None:
        if self.columns:
            raise InputError("this format has no columns to choose from; leave out --columns")


@dataclass
class Reading:
    """Positions as the file states them: x before y, longitude before latitude.

    `units` is "degrees" or "metres" (any length) where the file says so. It is "xy" where only the axes are named, and
    "unknown" where not even their order is.
    """

    origin: str  # where in the file, for the user
    units: Literal["degrees", "metres", "xy", "unknown"]
    crs: str | None = None  # if the file names its own
    unit: float | None = None  # in metres, if a header names one
    ids: list[str] = field(default_factory=list)  # empty text where there is none
    places: list[str] = field(default_factory=list)  # for messages
    kinds: list[str] = field(default_factory=list)
    points: list[tuple[float, float]] = field(default_factory=list)

    def add(self, place: str, name: object, point: tuple[float, float], kind: object = "") -> None:
        self.places.append(place)
        self.ids.append(as_text(name))
        self.points.append(point)
        self.kinds.append(as_text(kind).lower())


def as_text(value: object) -> str:
    """A cell or a JSON value as the user sees it: 7.0 is "7"."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()
