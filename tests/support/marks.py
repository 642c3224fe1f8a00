"""Leaving some of a test's cases to `make test-all`."""

import pytest


def thorough(*values):
    return pytest.param(*values, marks=pytest.mark.thorough)


def only_first(count, values):
    """The values of one parameter, of which `make test` takes only the first `count`."""
    values = list(values)
    return [*values[:count], *map(thorough, values[count:])]
