import math

import pytest

from browser import chromium
from multihop.console import backend


@pytest.fixture
def in_the_teams_time(monkeypatch):
    """For a console that the test steps, whose periods must not be in real time."""
    monkeypatch.setattr(backend, "_MAP_PERIOD", -1)
    monkeypatch.setattr(backend, "_STALE", math.inf)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running
