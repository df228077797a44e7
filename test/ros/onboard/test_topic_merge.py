import random

import pytest

from multihop_ros.onboard.topic_merge import Heard, TopicMerge

START = 1000


def merged(lax, strict, latched_publishers=0):
    """Each is a list of the times at which it hears stamps."""
    merge, taken = TopicMerge(START), []
    merge.has_strict, merge.latched_publishers = True, latched_publishers
    events = [(*each, merge.lax) for each in lax] + [(*each, merge.strict) for each in strict]
    ticks = [(tick / 20, None, None) for tick in range(200)]
    for now, stamp, ear in sorted(events + ticks, key=lambda event: event[0]):
        if ear:
            merge.hear(ear, Heard(stamp, stamp, now))
        while (data := merge.take(now)) is not None:
            taken.append((data, now))
    return dict(taken) if len(dict(taken)) == len(taken) else None


@pytest.mark.parametrize("seed", range(30))
def test_what_either_hears_comes_once_and_in_order(seed):
    """The lax one misses some. The strict one begins late, and either may lag."""
    chance, stamps = random.Random(seed), range(START, START + 100)
    joins, lags = chance.choice(stamps), (chance.uniform(0, 0.15), chance.uniform(0, 0.15))
    lax = [((s - START) / 50 + lags[0], s) for s in stamps if s < joins or chance.random() < 0.7]
    strict = [((s - START) / 50 + lags[1], s) for s in stamps if s >= joins]
    assert list(merged(lax, strict)) == list(stamps)


def test_a_message_that_both_hear_does_not_wait():
    assert merged([(1.01, START)], [(1.02, START)]) == {START: 1.02}


def test_a_new_subscription_does_not_overtake_the_old_ones_backlog():
    lax = [(n / 50, START + n) for n in range(60)]
    strict = [(0.1, START + n) for n in range(40, 60)]
    assert list(merged(lax, strict)) == [START + n for n in range(60)]


@pytest.mark.parametrize(("publishers", "kept"), [(1, [9]), (2, [8, 9])])
def test_of_history_only_each_publishers_last_message_is_taken(publishers, kept):
    history = [(time, stamp) for time in (1, 5) for stamp in range(10)]
    assert list(merged([], history, publishers)) == kept


@pytest.mark.parametrize(("publishers", "kept"), [(1, [START]), (2, [START, 9])])
def test_an_old_latched_message_does_not_undo_its_publishers_newer_one(publishers, kept):
    assert list(merged([(1, START)], [(2, 9), (2, START)], publishers)) == kept


def test_a_clock_that_steps_back_loses_nothing():
    both = [(1, START + 9), (2, 5), (3, 6)]
    assert list(merged(both, both, 1)) == [START + 9, 5, 6]
