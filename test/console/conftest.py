import math
from contextlib import ExitStack

import pytest

from browser import chromium
from multihop.console import backend


@pytest.fixture
def in_the_teams_time(monkeypatch):
    """For a console that the test steps, whose periods must not be in real time."""
    monkeypatch.setattr(backend, "_MAP_PERIOD", -1)
    monkeypatch.setattr(backend, "_STALE", math.inf)


@pytest.fixture
def desk_for(request, browser, tmp_path, in_the_teams_time):
    """Makes a `Desk` for a scenario's text, on a phone unless the test is given another screen."""
    from desks import Desk

    screen = getattr(request, "param", "phone")
    with ExitStack() as stack:

        def make(text):
            stack.callback((desk := Desk(browser, screen, tmp_path, text)).leave)
            return desk

        yield make


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running
