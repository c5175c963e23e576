"""Finished work, kept under a fingerprint of everything that went into it, so that a study can resume."""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

import placement
import wsnsim
from placement import InputError

FILE = "finished.sqlite"


@cache
def _code() -> str:
    """Runs of different code are never mixed, even under one version number."""
    sources = sorted(path for package in (placement, wsnsim) for path in Path(package.__path__[0]).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def fingerprint(*parts: Any) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return hashlib.sha256(value.tobytes()).hexdigest()
        if is_dataclass(value):
            return [getattr(value, each.name) for each in fields(value) if each.compare]
        return value.model_dump() if isinstance(value, BaseModel) else value.item()

    return hashlib.sha256(json.dumps([_code(), parts], default=plain).encode()).hexdigest()[:32]


class Store:
    """JSON values by key. Each is written whole or not at all."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.execute("PRAGMA synchronous = OFF")  # enough to outlive a killed process
        database.execute("PRAGMA journal_mode = TRUNCATE")
        database.execute("CREATE TABLE IF NOT EXISTS work (key TEXT PRIMARY KEY, value BLOB)")

    def keys(self) -> set[str]:
        return {key for (key,) in self._database.execute("SELECT key FROM work")}

    def get(self, key: str) -> Any:
        (value,) = self._database.execute("SELECT value FROM work WHERE key = ?", (key,)).fetchone()
        return json.loads(zlib.decompress(value))

    def put(self, key: str, value: Any) -> None:
        packed = zlib.compress(json.dumps(value).encode(), 1)
        self._database.execute("INSERT OR REPLACE INTO work VALUES (?, ?)", (key, packed))

    def forget(self, keys: Iterable[str]) -> None:
        self._database.execute("BEGIN")
        self._database.executemany("DELETE FROM work WHERE key = ?", ((key,) for key in keys))
        self._database.execute("COMMIT")


@contextmanager
def open_store(folder: Path | None) -> Iterator[Store]:
    """In memory, if there is no folder."""
    path, database = folder / FILE if folder else ":memory:", None
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder ({error.strerror}); choose another") from None
    try:
        database = sqlite3.connect(path, isolation_level=None, timeout=60)
        store = Store(database)
        yield store
        database.execute("PRAGMA journal_mode = DELETE")
    except (sqlite3.Error, zlib.error) as error:
        raise InputError(f"{path}: {error}; delete this file to start afresh, or choose another folder") from None
    finally:
        if database:
            database.close()
