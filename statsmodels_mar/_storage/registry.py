"""The records and the whole objects that a file may hold. `saved.schema` lists the records."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

Builder = TypeVar("Builder", bound=Callable[..., object])


@dataclass(frozen=True)
class Record:
    """`fields` maps the saved names to the class's attributes."""

    tag: str
    cls: type
    fields: dict[str, str]


BY_TAG: dict[str, Record] = {}
BY_CLASS: dict[type, Record] = {}
BUILDERS: dict[str, Callable[..., object]] = {}


def register(tag: str, cls: type, fields: str) -> None:
    """Let a class be saved as some of its attributes, which its constructor takes by name.

    If the class has a method `for_storage`, the record that it returns is saved instead.
    """
    names = {field.partition("=")[0]: field.rpartition("=")[2] for field in fields.split()}
    BY_TAG[tag] = BY_CLASS[cls] = Record(tag, cls, names)


def builds(kind: str) -> Callable[[Builder], Builder]:
    """Name the function that makes a whole saved object of this kind from its saved fields."""

    def register(builder: Builder) -> Builder:
        BUILDERS[kind] = builder
        return builder

    return register
