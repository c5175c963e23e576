"""What a column's name says about it."""

import re
import unicodedata
from collections.abc import Sequence

from placement import InputError

_AXES = {
    "lat": r"(gps|geo|pos)?lat(itud(e|ine)?)?(deg|dd)?|breite(ngrad)?|широта|纬度|緯度",
    "lon": r"(gps|geo|pos)?(lon|lng|long(itud(e|ine)?)?)(deg|dd)?|lange(ngrad)?|долгота|经度|経度",
    "x": r"(pos|coord|loc|utm)?x(pos|coord(inate)?|loc)?|east(ings?)?|rechtswert",
    "y": r"(pos|coord|loc|utm)?y(pos|coord(inate)?|loc)?|north(ings?)?|hochwert",
    "height": r"z|alt|altitude?|ele|elev|elevation|height|hohe",
}
_METRES = {"m": 1.0, "km": 1e3, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "feet": 0.3048, "yd": 0.9144, "mi": 1609.344}
_METRES |= {prefix + word: _METRES[short] for prefix, short in (("", "m"), ("kilo", "km"), ("centi", "cm"))
            for word in ("metres", "meters", "metre", "meter")}  # fmt: skip
_METRES |= {"miles": _METRES["mi"], "yards": _METRES["yd"], "foot": _METRES["ft"], "inches": 0.0254}
HEMISPHERES = {"EW": {"E", "W", "EAST", "WEST"}, "NS": {"N", "S", "NORTH", "SOUTH"}}
_DEGREES = {"deg", "degree", "degrees", "dd"}
_NOT_A_POSITION = {"err", "error", "accuracy", "std", "sd", "sigma", "acc", "accel", "gyro", "velocity"}
_SPLIT = {"min", "minutes", "sec", "seconds", "dir", "ref", "hem", "hemisphere", "ns", "ew"}
_IDS = (
    "id",
    r"(node|sensor|mote|device|station|relay|site) ?id",
    r"(.* )?id( .*)?|(object|f|u|uu)id",
    r"name|label|node|sensor|mote|device|station|point|tag|mac|code|codigo|serial|nombre|nom",
    r".* (name|code|label)",
)


def words(name: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(c))
    return re.findall(
        r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[XY]\b)", " ", plain).replace("°", " deg ").lower()
    )


def axis(name: str) -> str | None:
    """One of lat, lon, x, y and height, or None."""
    parts = words(name)
    found = [key for key, pattern in _AXES.items() if any(re.fullmatch(pattern, word) for word in parts)]
    if not found or len(parts) > 6 or _NOT_A_POSITION.intersection(parts) or found[:2] in (["lat", "lon"], ["x", "y"]):
        return None
    return found[0]


def metres_per_unit(name: str) -> float | None:
    return next((_METRES[word] for word in words(name) if word in _METRES), None)


def in_degrees(name: str) -> bool:
    return bool(_DEGREES.intersection(words(name)))


def hemisphere(name: str, letters: str) -> str:
    """W for "Longitude (°W)", and nothing where a name has neither of the two letters, or both."""
    stated = {word[0].upper() for word in words(name) if word.upper() in HEMISPHERES[letters]}
    return stated.pop() if len(stated) == 1 else ""


def names_a_pair(names: Sequence[str]) -> bool:
    axes = set(map(axis, names))
    return {"lon", "lat"} <= axes or {"x", "y"} <= axes


def coordinate_columns(names: Sequence[str], *, planar: bool) -> tuple[int, int]:
    """Longitude and latitude before x and y, unless the user has named a planar system."""
    axes = [axis(name) for name in names]
    pairs = [pair for pair in (("lon", "lat"), ("x", "y"))[:: -1 if planar else 1] if set(pair) <= set(axes)]
    if not pairs:
        raise InputError(
            f"no columns are called x and y, or latitude and longitude, among {', '.join(map(repr, names[:30]))}; "
            "name them with --columns X,Y"
        )
    first, second = (_plainest(names, [at for at, key in enumerate(axes) if key == wanted]) for wanted in pairs[0])
    return first, second


def _plainest(names: Sequence[str], columns: list[int]) -> int:
    rest = [[word for word in words(names[at]) if word not in _METRES and word not in _DEGREES] for at in columns]
    shown = ", ".join(repr(names[at]) for at in columns)
    if len(columns) > 1 and any(_SPLIT.intersection(parts) for parts in rest):
        raise InputError(f"a coordinate seems split over {shown}; join them, or choose with --columns X,Y")
    lengths = [len(parts) for parts in rest]
    if lengths.count(min(lengths)) > 1:
        raise InputError(f"the position could be in any of {shown}; choose with --columns X,Y")
    return columns[lengths.index(min(lengths))]


def id_columns(names: Sequence[str]) -> list[int]:
    """The columns that may hold ids, the likeliest first."""
    plain = [" ".join(words(name)) for name in names]
    return list(dict.fromkeys(at for pattern in _IDS for at, name in enumerate(plain) if re.fullmatch(pattern, name)))
