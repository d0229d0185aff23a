import pytest


def soak(*variations):
    """Parameters that only `make test-soak` tries. CI has time for a few variations of a slow test."""
    rows = (each if isinstance(each, tuple) else (each,) for each in variations)
    return [pytest.param(*row, marks=pytest.mark.soak) for row in rows]


def soak_but_for(values, *in_ci):
    return [pytest.param(value, marks=[] if value in in_ci else pytest.mark.soak) for value in values]
