"""Measured links, lasting shadows, thick walls and signal strength in the channel."""

import cmath
import math
import random

import numpy as np
import pytest

from helpers import line
from multihop.basics.geometry import Point, Pose
from multihop.onboard.config import Team
from multihop.scenario.radio_section import PathLoss, RadioSettings
from multihop.simulation.channel.propagation import Propagation
from multihop.simulation.channel.shadowing import Correlated
from multihop.world.world import Block, World
from teams import Watched


def heard_by(run, robot):
    return {neighbour.number: neighbour for neighbour in run.robots[robot].neighbours}


def test_a_trace_decides_who_hears_whom_whatever_the_range_and_changes_with_time(tmp_path):
    rows = "src,dst,pdr,rssi,t\n0,2,1,-60,\n2,0,0.7,,\n0,2,0,,200\n0,1,1,-80,200\n"
    (tmp_path / "links.csv").write_text(rows)
    run = Watched(line(3, 50), [], {"trace": str(tmp_path / "links.csv"), "beacon_period": 0.1})
    shares = []
    for second in range(10, 200, 3):
        run.run_to(second)
        shares.append(heard_by(run, 0)[2].delivery)
    assert np.mean(shares) == pytest.approx(0.7, abs=0.04)
    assert (heard_by(run, 1), heard_by(run, 2)[0].rssi, heard_by(run, 0)[2].rssi) == ({}, -60, None)
    run.run_to(205)
    assert (heard_by(run, 1)[0].rssi, heard_by(run, 2)) == (-80, {})


def test_neighbours_know_the_signal_strength_that_path_loss_gives():
    run = Watched(line(2, 10), [], {"range": 30, "path_loss": PathLoss(tx_power=0, sigma=1)})
    run.run_to(20)
    assert heard_by(run, 0)[1].rssi == pytest.approx(-40 - 25, abs=1.5)


@pytest.mark.parametrize("moved", [0.5, 2, 6])
def test_correlated_shadowing_is_gudmundsons(moved):
    chance, pairs = random.Random(moved), []
    for seed in range(60):
        shadow = Correlated(seed, 2.0)
        for _ in range(40):
            a, b = (complex(chance.uniform(0, 99), chance.uniform(0, 99)) for _ in "ab")
            pairs.append((shadow(a, b), shadow(b, a + cmath.rect(moved, chance.uniform(0, 7)))))
    assert np.std(pairs) == pytest.approx(1, abs=0.05)
    assert np.corrcoef(np.transpose(pairs))[0, 1] == pytest.approx(math.exp(-moved / 2), abs=0.06)


@pytest.mark.parametrize(("thickness", "loss"), [(0.04, 2), (0.3, 15)])
def test_a_wall_costs_by_its_thickness_if_asked(thickness, loss):
    def margin(**radio):
        settings = RadioSettings(30, path_loss=PathLoss(), **radio)
        world = World(None, [Block(Pose(2, 0), thickness, 1)])
        propagation = Propagation(settings, world, Team("ab"), seed=1)
        propagation.place(0, Point(0, 0))
        propagation.place(1, Point(4, 0))
        return propagation.margins(0, [1])[0]

    assert margin() - margin(walls="weaken", wall_loss_per_metre=50) == pytest.approx(loss)
    assert margin() - margin(walls="weaken") == pytest.approx(6)
