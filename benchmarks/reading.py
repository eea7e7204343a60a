"""read_panel against pandas.read_csv, and its growth with the size of the file.

Times are the least processor time of five runs.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import seconds

from statsmodels_mar import read_panel

LONG = {"time": "quarter", "row": "indicator", "column": "country", "value": "value"}
ACROSS = {"row": "indicator", "column": "country"}


def records(countries):
    """5,000 records per country."""
    quarters = pd.period_range("1970Q1", periods=200, freq="Q").astype(str)
    axes = [quarters, [f"I{i}" for i in range(25)], [f"C{j}" for j in range(countries)]]
    index = pd.MultiIndex.from_product(axes, names=["quarter", "indicator", "country"])
    values = np.random.default_rng(0).normal(100, 30, len(index)).round(4)
    return pd.Series(values, index, name="value")


def layouts(x):
    """For each layout, its text and the arguments of read_panel and of read_csv."""
    text, wide = x.to_csv(), x.unstack(["indicator", "country"])
    holes = x.mask(np.random.default_rng(1).random(len(x)) < 0.1)
    days = pd.date_range("1970-01-01", periods=len(x) // 100, name="day")
    daily = pd.DataFrame(x.to_numpy().reshape(-1, 100), days).add_prefix("S")
    flagged = holes.map("{} ".format).replace("nan ", ": ").mask(x > 140, x.map("{} p".format))
    packed = flagged.unstack("quarter")
    packed.index = pd.Index(map(",".join, packed.index), name="indicator,country\\TIME_PERIOD")
    return {
        "long": (text, LONG, {}),
        "long, decimal commas": (
            text.replace(",", ";").replace(".", ","),
            LONG,
            {"sep": ";", "decimal": ","},
        ),
        "long, holes and a note": (holes.to_csv() + "\nSource: an office\n", LONG, {}),
        "dates across": (x.unstack("quarter").to_csv(), ACROSS, {}),
        "dates across, flags": (packed.to_csv(sep="\t"), ACROSS, {"sep": "\t"}),
        "100 daily series": (daily.to_csv(), {}, {}),
        "two header lines": (wide.to_csv(), {}, {"header": [0, 1], "index_col": 0}),
    }


def main():
    small, large = layouts(records(20)), layouts(records(200))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "panel.csv"
        for name, (text, names, options) in large.items():
            ours = []
            for content in (small[name][0], text):
                path.write_text(content)
                ours.append(seconds(partial(read_panel, path, **names)))
            theirs = seconds(partial(pd.read_csv, path, **options))
            print(
                f"{name}: a million numbers in {ours[1]:.2f} s against {theirs:.2f} s, "
                f"{ours[1] / theirs:.1f} times read_csv, and {ours[1] / ours[0]:.1f} times a tenth"
            )


if __name__ == "__main__":
    main()
