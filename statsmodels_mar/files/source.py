"""A file's bytes: unpacked, within the size limit, and decoded."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TypeAlias

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.memory import require_memory

Source: TypeAlias = "str | os.PathLike[str] | IO[bytes] | IO[str]"

_CHUNK = 2**24
_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_WORKBOOK_PART = re.compile(r"xl/.*|content\.xml")
_STARTS = {
    "workbook": re.compile(rb"\xd0\xcf\x11\xe0"),
    "Stata": re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"),
    "Parquet": re.compile(rb"PAR1[\x00-\x1f]"),
    "Feather": re.compile(rb"ARROW1\x00"),
}
# UTF-32 comes first, because its mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Western text has no long runs of accented letters, and no pairs that spell one in UTF-8.
_NOT_WESTERN = re.compile(rb"[\xc0-\xff]{4}|[\xa1-\xff]{6}|\xc3[\x80-\xbf]|\xe2\x80")
_UNKNOWN = (
    "The file is neither text nor a workbook, a zip archive, or a file of Stata, Parquet or "
    "Feather. If it is text, pass its encoding=."
)


def load(source: Source) -> bytes | str:
    """The content of a path or an open file, without gzip."""
    content: bytes | str
    if isinstance(source, str | os.PathLike):
        if "://" in str(source):
            raise ValueError(f"read_panel reads local files. Download {source} first.")
        path = Path(source).expanduser()
        _require_size(path.stat().st_size)
        content = path.read_bytes()
    elif hasattr(source, "read"):
        content = _read_within_limit(source)
    else:
        raise TypeError(
            f"read_panel takes a path or an open file; got {type(source).__name__}. For a table, "
            "use to_matrix_frame."
        )
    if isinstance(content, bytes) and content.startswith(_GZIP):
        try:
            content = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(content)))
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"The gzip file is damaged or cut short: {error}.") from error
    if not content:
        raise ValueError("The file is empty.")
    return content


def kind_of(content: bytes | str) -> str:
    """What the content is. File names mislead: the IMF's .xls holds text."""
    if isinstance(content, str):
        return "text"
    if content.startswith(_ZIP):
        with _archive(content) as archive:
            names = archive.namelist()
        return "workbook" if any(map(_WORKBOOK_PART.fullmatch, names)) else "archive"
    plain = "text" if _encodings(content) else "unknown"
    return next((kind for kind, start in _STARTS.items() if start.match(content)), plain)


def members(content: bytes) -> dict[str, bytes]:
    """The files in a zip archive, without those that a Mac adds."""
    with _archive(content) as archive:
        return {
            x.filename: archive.read(x)
            for x in archive.infolist()
            if x.file_size and not re.search(r"(^|/)(__MACOSX|\.[^./])", x.filename)
        }


@contextmanager
def _archive(content: bytes) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _require_size(sum(member.file_size for member in archive.infolist()))
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise ValueError("The workbook or archive is damaged or cut short.") from error
    except RuntimeError as error:
        raise ValueError(f"The archive cannot be opened: {error}. Unpack it first.") from error


def as_utf8(content: bytes | str, encoding: str | None) -> bytes:
    """The text in UTF-8, without a byte-order mark."""
    if isinstance(content, str):
        content = content.lstrip("\ufeff").encode()
    elif encoding or b"\0" in content[:400] or not content.isascii():
        content = _decoded(content, encoding).lstrip("\ufeff").encode()
    if b"\0" in content:
        raise ValueError(_UNKNOWN)
    return content.rstrip(b"\x1a")


def _decoded(content: bytes, encoding: str | None) -> str:
    candidates = [encoding] if encoding else _encodings(content)
    if not candidates:
        raise ValueError(_UNKNOWN)
    for candidate in candidates:
        if encoding or candidate != "cp1252" or not _NOT_WESTERN.search(content):
            with suppress(UnicodeDecodeError):
                return content.decode(candidate)
    raise ValueError(
        f"The file is not text in {listing(candidates)}. Pass its encoding=, or mend it if it "
        "mixes several."
    )


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return [encoding]
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if 4 * min(even, odd) < max(even, odd) > len(content[:400]) / 8:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return [] if even or odd else ["utf-8", "cp1252"]


def _read_within_limit(file: IO[bytes] | IO[str] | gzip.GzipFile) -> bytes | str:
    chunks: list = []
    while chunk := file.read(_CHUNK):
        chunks.append(chunk)
        _require_size(sum(map(len, chunks)))
    return "".join(chunks) if isinstance(chunk, str) else b"".join(chunks)


def _require_size(size: int) -> None:
    # Reading is allowed a float, or eight bytes, per byte of the file.
    require_memory(f"A file of {size / 1e6:,.0f} MB or more", size, "Download fewer series.")
