"""The simulator's paged timers, against one plain heap."""

import math
import random

import pytest

from multihop.basics.timers import Timers
from multihop.simulation.calendar import Calendar


def calls_made(timers, seed):
    chance, calls, pending = random.Random(seed), [], []

    def schedule(name):
        def call():
            calls.append((timers.now, name))
            for child in range(chance.choice([0, 1, 1, 2])):
                schedule((name, child))
            if chance.random() < 0.1:
                chance.choice(pending).cancel()

        on_a_tick = round(timers.now + chance.uniform(0, 2), 1)
        soon = timers.now + chance.choice([-1, 0, 0.005, chance.uniform(0, 3), math.inf])
        pending.append(timers.at(chance.choice([on_a_tick, soon]), call))

    for tick in range(1, 100):
        schedule(tick)
        timers.run_until(tick / 10)
        calls.append(tick)
    return calls


@pytest.mark.parametrize("seed", range(12))
def test_it_calls_in_the_same_order_and_in_the_same_tick(seed):
    calls = calls_made(Calendar([1, 10, 37, 200][seed % 4]), seed)
    assert calls == calls_made(Timers(), seed)
    assert len(calls) > 200
