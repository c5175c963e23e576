"""Coordinates as people write them: either decimal mark, grouped digits, degrees and minutes."""

import math
import re
import unicodedata
from collections.abc import Iterable

from placement import InputError

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d+|\.)?|[.,]\d+)(e[+-]?\d+)?", re.I)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[.,' ])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a fraction, or thousands
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(rf"([NSEWO+-]?) ?{_PART} ?(?:[°od:] ?(?:{_PART} ?[':]? ?(?:{_PART} ?(?:\"|'')?)?)?)? ?([NSEWO]?)")
_LOOKALIKES = str.maketrans("−–’′‘´″”“˚", "--''''\"\"\"°")


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    return text.strip().removeprefix("'").removesuffix("m").strip()


def is_number(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    text = tidy(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text) or is_angle(cell))


def is_angle(cell: object) -> bool:
    return isinstance(cell, str) and "°" in cell and bool(_ANGLE.fullmatch(tidy(cell)))


def thousands_mark(cells: Iterable[object], *, comma_is_usual: bool) -> str:
    """The mark that groups digits in numbers like 1,234, judged by the other numbers; "" for none."""
    texts = [tidy(cell) for cell in cells if isinstance(cell, str)]
    doubtful = [text for text in texts if _EITHER.fullmatch(text)]
    if not doubtful:
        return ""
    for text in texts:
        if _EITHER.fullmatch(text):
            continue
        if (grouped := _GROUPED.fullmatch(text)) and grouped["group"] in ".,":
            return grouped["group"]
        if "," in text:  # a decimal comma
            return "."
        if "." in text:  # a decimal point, though beside semicolons a comma may still be a decimal too
            if comma_is_usual:
                _refuse(doubtful, ",")
            return ","
    marks = {text[-4] for text in doubtful}
    hundreds = any(re.fullmatch(r"[+-]?\d{3}", text) for text in texts)
    if len(marks) > 1 or (marks == {","} and not comma_is_usual) or (hundreds and (comma_is_usual or "," in marks)):
        _refuse(doubtful, ".,")
    return ""


def _refuse(doubtful: list[str], marks: str) -> None:
    if example := next((text for text in doubtful if text[-4] in marks), None):
        raise InputError(
            f"{example!r} may be a fraction or thousands; save the coordinates without thousands "
            "separators, with a decimal point or with other than three decimals"
        )


def number(cell: object, thousands: str = "") -> float:
    """A finite number from a cell."""
    if cell is None or not str(cell).strip():
        raise InputError("the coordinate is missing; fill it in or remove the entry")
    text = tidy(str(cell))
    if (grouped := _GROUPED.fullmatch(text)) and (not _EITHER.fullmatch(text) or grouped["group"] == thousands):
        text = text.replace(grouped["group"], "")
    if not _PLAIN.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        raise InputError(f"{str(cell)[:40]!r} is not a finite number; correct it or remove the entry")
    return value


def angle(cell: object, hemispheres: str, *, o_is_west: bool = False) -> float:
    """Degrees from a cell. `hemispheres` is "NS" or "EW"."""
    if not isinstance(cell, str) or not (match := _ANGLE.fullmatch(tidy(cell))) or _PLAIN.fullmatch(tidy(cell)):
        return number(cell)
    before, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side = (before.lstrip("+") + after).replace("O", "W" if o_is_west else "O")
    if side not in ("", "-", *hemispheres) or minutes > 60 or seconds > 60:
        hint = "O is west in some languages and east in others; " if "O" in side else ""
        raise InputError(f"{cell!r} is unclear; {hint}write signed degrees, or end on {' or '.join(hemispheres)}")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", "S", "W") else 1)
