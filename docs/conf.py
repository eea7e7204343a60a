import doctest
import warnings

from statsmodels.tools.sm_exceptions import ModelWarning

from statsmodels_mar import __version__

project = "statsmodels_mar"
author = copyright = "The statsmodels_mar developers"
release = __version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.doctest",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",  # Bundles MathJax, so that equations need no network.
    "numpydoc",
]
default_role = "literal"
templates_path = ["api/templates"]
exclude_patterns = ["_build", "api/templates"]
html_theme = "alabaster"
html_theme_options = {"page_width": "1100px"}

autodoc_default_options = {"members": True}
autodoc_typehints = "none"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

doctest_default_flags = doctest.NORMALIZE_WHITESPACE
doctest_global_setup = """
import os, tempfile
import matplotlib
import numpy as np
import pandas as pd
from statsmodels_mar import *

matplotlib.use("Agg")
home, scratch = os.getcwd(), tempfile.TemporaryDirectory()
os.chdir(scratch.name)
"""
doctest_global_cleanup = "os.chdir(home); scratch.cleanup()"

extensions.append("sphinx_gallery.gen_gallery")
exclude_patterns.append("gallery")
sphinx_gallery_conf = {
    "examples_dirs": "gallery",
    "gallery_dirs": "auto_gallery",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "run_stale_examples": True,  # The package may have changed, though an example has not.
    "write_computation_times": False,
    "download_all_examples": False,
    "image_srcset": ["2x"],
}
# The package's warnings point at their caller, and an example runs as __main__.
warnings.filterwarnings("error", module="__main__|statsmodels_mar")
# A doctest runs under no such name, so there they are known by their class.
warnings.filterwarnings("error", category=ModelWarning)


def run_gallery_for_html_only(app):
    if app.builder.format != "html":
        app.config.plot_gallery = "False"


def setup(app):
    # sphinx-gallery reads plot_gallery at priority 10.
    app.connect("builder-inited", run_gallery_for_html_only, priority=0)
