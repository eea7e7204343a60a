import doctest
from pathlib import Path


def test_the_example_prints_what_the_readme_shows():
    path = Path(__file__).parents[1] / "README.rst"
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    failed, attempted = doctest.testfile(str(path), module_relative=False, optionflags=flags)
    assert attempted and not failed
