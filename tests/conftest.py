import itertools
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from symbis.support import budget

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.filter_too_much],
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=2000)
settings.load_profile("seeded")


@pytest.fixture
def counted_time(monkeypatch):
    """A second of a time limit is a thousand ticks, however slow or busy the machine is."""
    readings = itertools.count()
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: next(readings) / 1000))
