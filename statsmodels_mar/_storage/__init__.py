"""Saving and loading.

A saved file is a pickle of plain Python values, and one reference: to `restore` in this module.
That name must therefore never move. Everything else may, because records are known by their tags.
The top layer lists those, so this one imports none of them.
"""

from __future__ import annotations

import os
import pickle
import secrets
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import IO, TypeAlias

from statsmodels_mar._storage.codec import Node, decode, encode
from statsmodels_mar._storage.registry import BUILDERS, builds

__all__ = [
    "FORMAT_VERSION",
    "MIGRATIONS",
    "File",
    "Reduced",
    "builds",
    "read",
    "reduce_record",
    "reduce_to_state",
    "restore",
    "save",
]

FORMAT_VERSION = 3
# MIGRATIONS[v] turns a state of version v into one of version v + 1.
MIGRATIONS: dict[int, Callable[[Node], Node]] = {}
File: TypeAlias = "str | os.PathLike[str] | IO[bytes]"
Reduced: TypeAlias = tuple[Callable[[Node], object], tuple[Node]]


def reduce_to_state(kind: str, **fields: object) -> Reduced:
    """The value of ``__reduce__`` for an object that the builder of `kind` makes from `fields`."""
    encoded = {name: encode(field) for name, field in fields.items()}
    return restore, ({"format_version": FORMAT_VERSION, "model": kind, **encoded},)


def reduce_record(record: object) -> Reduced:
    """The value of ``__reduce__`` for a record that users hold and may pickle alone."""
    return reduce_to_state("Record", record=record)


@builds("Record")
def _record(record: object) -> object:
    return record


def restore(state: Node) -> object:
    """The object that a state describes."""
    version = state["format_version"]
    if version > FORMAT_VERSION:
        raise ValueError(
            f"The file has format version {version}, but this statsmodels_mar reads versions up "
            f"to {FORMAT_VERSION}. Upgrade the package to open it."
        )
    for step in range(version, FORMAT_VERSION):
        state = MIGRATIONS[step](state)
    names = set(state) - {"format_version", "model"}
    return BUILDERS[state["model"]](**{name: decode(state[name]) for name in names})


def save(results: object, target: File) -> None:
    """Write to a path, replacing it only once all is written, or to an open binary file."""
    content = pickle.dumps(results, protocol=4)
    if not isinstance(target, str | os.PathLike):
        target.write(content)
        return
    path = Path(target).resolve()
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        with partial.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, partial)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def read(source: File) -> object:
    """Read from a path or an open binary file."""
    content = Path(source).read_bytes() if isinstance(source, str | os.PathLike) else source.read()
    try:
        return pickle.loads(content)
    except (pickle.UnpicklingError, EOFError) as error:
        raise ValueError(f"{source} is damaged, or is not a saved result: {error}") from error
