"""Sets floorwatch's clock, in this process."""

from contextlib import contextmanager
from datetime import datetime

import pytest

from pipeline import clock


@contextmanager
def setting_the_clock():
    """Gives a function that stops the clock at a New York time."""
    with pytest.MonkeyPatch.context() as patch:

        def set_clock(moment):
            class Stopped(datetime):
                @classmethod
                def now(cls, tz=None):
                    return datetime.fromisoformat(moment).replace(tzinfo=clock.NEW_YORK).astimezone(tz)

            patch.setattr(clock, "datetime", Stopped)

        yield set_clock
