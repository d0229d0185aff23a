import pytest


def soak(*variations):
    """Parameters that only `make test-soak` tries. CI has time for a few variations of a slow test."""
    rows = (each if isinstance(each, tuple) else (each,) for each in variations)
    return [pytest.param(*row, marks=pytest.mark.soak) for row in rows]
