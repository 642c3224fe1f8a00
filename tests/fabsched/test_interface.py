"""A program written against a release keeps working. Never edit a release's list of lines."""

import pytest

from tests.support.helpers import ROOT
from tests.support.interface import interface_lines

LISTS = ROOT / "tests/data/interface"


def lines_in(path):
    return set(path.read_text().splitlines())


@pytest.mark.parametrize("release", sorted(LISTS.glob("[0-9]*.txt")), ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_still_there(release):
    assert lines_in(release) - interface_lines() == set()


def test_nothing_becomes_public_by_accident():
    """After an addition on purpose, write `python -m tests.support.interface` to that file."""
    assert interface_lines() == lines_in(LISTS / "current.txt")
