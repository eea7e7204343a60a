"""Files in memory."""

import io
import zipfile

import pytest

from statsmodels_mar import read_panel


def read(text, **names):
    return read_panel(io.StringIO(text), **names)


def pick(rng, options):
    return options[rng.integers(len(options))]


def workbook(edit=lambda book: None, **sheets):
    pytest.importorskip("python_calamine")
    book, file = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    edit(book)
    book.save(file)
    return io.BytesIO(file.getvalue())


def archive(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return io.BytesIO(file.getvalue())


def contents(frame):
    """Each series' values, with None for missing ones."""
    return {name: [None if x != x else x for x in cells] for name, cells in frame.items()}


def dates(frame):
    return list(frame.index.astype(str))
