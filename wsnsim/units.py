"""Durations and energies as users write and read them."""

import math
import re

YEAR = 365.25 * 86400
_SECONDS = {
    "us µs μs microsecond": 1e-6,
    "ms millisecond": 1e-3,
    "s sec second": 1.0,
    "min minute": 60.0,
    "h hr hour": 3600.0,
    "d day": 86400.0,
    "w wk week": 7 * 86400.0,
    "y yr year a": YEAR,
}
SECONDS = {name: size for names, size in _SECONDS.items() for name in names.split()} | {"": 1.0}
JOULES = {
    "": 1.0,
    "nj": 1e-9,
    "uj": 1e-6,
    "µj": 1e-6,
    "μj": 1e-6,
    "mj": 1e-3,
    "j": 1.0,
    "kj": 1e3,
    "mwh": 3.6,
    "wh": 3600.0,
}
COULOMBS = {"mah": 3.6, "ah": 3600.0}


def split(value: object) -> tuple[float, str]:
    """The number and the unit, in lower case; NaN if it is no quantity."""
    match = re.fullmatch(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([^\W\d]*)\s*", str(value).lower())
    return (float(match[1]), match[2]) if match else (math.nan, "")


def _convert(value: object, units: dict[str, float], example: str) -> float:
    amount, unit = split(value)
    size = units.get(unit, units.get(unit.removesuffix("s")) if len(unit) > 2 else None)
    if size is None or not math.isfinite(amount * size):
        raise ValueError(f"must be a finite amount such as {example}")
    return amount * size


def seconds(value: object) -> float:
    return _convert(value, SECONDS, '"250 ms", "60 s", "5 min", "2 h", "30 d" or "10 y"')


def joules(value: object) -> float:
    return _convert(value, JOULES, '"150 uJ", "2 mJ" or "1 J"')


def time_unit(duration: float) -> tuple[float, str]:
    """The unit in which a duration reads best."""
    steps = ((YEAR, YEAR, "y"), (2 * 86400, 86400, "d"), (7200, 3600, "h"), (120, 60, "min"), (1, 1, "s"))
    return next(((size, name) for least, size, name in steps if abs(duration) >= least), (1e-3, "ms"))


def show_time(duration: float) -> str:
    size, name = time_unit(duration or 1)
    return f"{show_number(duration / size)} {name}"


def show_number(value: float, digits: int = 3) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"
