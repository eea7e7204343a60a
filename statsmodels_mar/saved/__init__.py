"""What a saved file holds, and how the files of earlier releases are read."""

from statsmodels_mar.saved import first_release, schema

first_release.install()

__all__ = ["schema"]
