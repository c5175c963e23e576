"""What plan and scenario files share: keys in any case, and errors that name the place and the fix."""

import difflib
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ValidationError

from placement import InputError

Model = TypeVar("Model", bound=BaseModel)


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


Number = Annotated[float, BeforeValidator(_no_flag)]
Whole = Annotated[int, BeforeValidator(_no_flag)]
Word = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)


def plain_key(key: object) -> str:
    return str(key).strip().lower().replace("-", "_")


def plain_keys(table: dict[Any, Any]) -> dict[str, Any]:
    plain = {plain_key(key): value for key, value in table.items()}
    if len(plain) < len(table):
        raise InputError(f"two of the keys {', '.join(map(str, table))} differ only in their spelling; remove one")
    return plain


def suggestion(wrong: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(wrong, known, n=1, cutoff=0.5)
    return f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(known[:25])}"


def check_version(version: object, newest: int) -> None:
    if isinstance(version, int | float) and version > newest:
        raise InputError(f"format version {version} is newer than this wsnsim reads ({newest}); upgrade wsnsim")


def validated(model: type[Model], data: Any) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = []
        for each in error.errors()[:5]:
            place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in each["loc"])
            message = each["msg"].removeprefix("Value error, ").replace("Input should", "must")
            if each["type"] == "missing":
                message = "is missing; add it"
            elif each["type"] == "model_type":
                message = "must be a table of keys and values"
            elif not isinstance(each["input"], dict | list) and repr(each["input"]) not in message:
                message += f" (got {repr(each['input'])[:60]})"
            problems.append(f"{place[1:]}: {message}" if place else message)
        raise InputError("\n  ".join(problems)) from None
