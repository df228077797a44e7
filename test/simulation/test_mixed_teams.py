"""Teams whose robots differ, and stations among them, under every kind of job."""

import math
from itertools import pairwise

import pytest

from multihop.basics.errors import InputError
from multihop.basics.geometry import Point
from multihop.onboard.behaviours.explore.request import Explore
from multihop.onboard.behaviours.relay.request import Relay
from multihop.scenario.load import load_scenario
from multihop.simulation.gazebo_export.export import Options, bridge_entries, world_sdf
from multihop.simulation.simulator import Simulator
from multihop.viewing.markers import Markers
from multihop.viewing.scene import Scene

MIXED = """
models: {cart: {radius: 0.3, max_speed: 0.6}}
robot: {model: Burger, max_speed: 0.15}
world: {size: [12, 8]}
robots:
  - {name: base, at: [4, 4], model: STATION}
  - {name: small, at: [2, 3]}
  - {name: mast, at: [6, 4], model: station}
  - {name: wide, at: [5.3, 6], model: waffle, radius: 0.25}
  - {name: cart, at: [8.5, 4], model: cart}
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "s.yaml").write_text(f"version: 1\nduration: 900\n{text}")
        return load_scenario(tmp_path / "s.yaml")

    return load


def run(scenario):
    """The result, and each robot's track. No station ever moves, and nothing collides."""
    simulator = Simulator(scenario)
    samples, step = [list(simulator.bodies.poses)], simulator.step
    simulator.step = lambda: step() or samples.append(list(simulator.bodies.poses))
    result = simulator.run()
    tracks = {r.name: [each[n].point for each in samples] for n, r in enumerate(scenario.robots)}
    for name, track in tracks.items():
        assert not scenario.body_named(name).is_station or len(set(track)) == 1
    assert (result["ok"], result["collisions"], result["warnings"]) == (True, 0, []), result
    return result, tracks


def steps_of(track):
    return [math.dist(*step) for step in pairwise(track)]


def test_the_robot_section_speaks_only_for_its_own_model_and_all_share_one_list(load):
    scenario = load(MIXED)
    sizes = [(body.radius, body.max_speed) for body in scenario.bodies]
    assert sizes == [(0, 0), (0.105, 0.15), (0, 0), (0.25, 0.26), (0.3, 0.6)]
    first, *_, last = map(scenario.config_for, scenario.robots)
    assert first.bodies is last.bodies
    assert (first.body_of(4), scenario.body) == (last.body, scenario.bodies[1])

    alike = load("robots: [{name: a, at: [0, 0], model: waffle}]")
    config = alike.config_for(alike.robots[0])
    assert (config.bodies, config.body.radius) == ((), 0.19)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("model: cart", "model: crat", r"robots\[4\].model: unknown model 'crat'; did you mean 'c"),
        ("{cart:", "{Waffle:", "models.Waffle: is the name of a built-in model"),
        ("{cart:", "{my cart:", "models.my cart: a name must be letters"),
        (", max_speed: 0.6", "", "models.cart.max_speed: is required"),
        ("STATION", "station, max_speed: 1", r"robots\[0\].max_speed: a station has none"),
        ("radius: 0.25", "radius: 0.1", r"robots\[3\].radius: a waffle needs at least 0.19"),
        ("[8.5, 4]", "[2.4, 3]", r"robots\[4\].at: cart at \(2.4, 3\) overlaps small"),
        ("[8.5, 4]", "[11.8, 4]", "0.20 m from a wall, and needs 0.3 m"),
        (
            "world:",
            "jobs: [{type: relay, leaders: {small: [], base: [[1, 1]]}}]\nworld:",
            "base: is a station",
        ),
        (
            "world:",
            "jobs: [{type: explore, base: small, chain: [mast]}]\nworld:",
            "mast is a station",
        ),
    ],
)
def test_a_fault_is_named(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(MIXED.replace(old, new))


def test_a_running_robot_refuses_to_make_a_station_drive(load):
    base = Simulator(load(MIXED)).robots[0]
    for request in (Relay({"base": [], "mast": [Point(1, 1)]}), Explore(chain=("mast",))):
        with pytest.raises(InputError, match="is a station"):
            base.start(request, 0.0)


@pytest.mark.parametrize("radio", ["{}", "{range: 9, path_loss: {sigma: 1}}"])
@pytest.mark.parametrize("protocol", ["auto", "rft"])
def test_a_station_asks_relays_and_is_counted_but_never_wins(load, radio, protocol):
    result, _ = run(
        load(
            f"{MIXED}radio: {radio}\ngovernor: {{}}\njobs:\n"
            f"  - {{type: dispatch, at: 5, from: base, event: [6.5, 4], protocol: {protocol}}}\n"
            "  - {type: send, at: 5, from: cart, to: base}\n"
            "  - {type: count, root: mast, until: 12}\n"
        )
    )
    dispatch, _, count = result["jobs"]
    assert (dispatch["winner"], count["estimates"][-1][1]) == ("cart", 5)


def test_each_wanders_at_its_own_speed_and_driven_is_the_sum_of_the_true_tracks(load):
    result, tracks = run(
        load(
            f"{MIXED}  - {{name: dot, at: [2, 3], model: point}}\njobs:\n"
            "  - {type: wander, until: 60}\n"
            "  - {type: stop, at: 20, from: base}\n"
            "  - {type: resume, at: 25, from: base}\n"
            "radio: {range: 20}"
        )
    )
    speeds = [10 * max(steps_of(track)) for track in tracks.values()]
    assert speeds == pytest.approx([0, 0.15, 0, 0.26, 0.6, 1], abs=0.005)
    assert result["driven"] == pytest.approx(
        sum(map(sum, map(steps_of, tracks.values()))), abs=0.01
    )


@pytest.mark.parametrize("method", ["auto", "midpoints"])
def test_stations_take_no_parking_spot_and_the_spots_suit_the_largest(load, method):
    scenario = load(f"{MIXED}jobs: [{{type: home, at: 5, from: base, method: {method}}}]")
    result, tracks = run(scenario)
    assert result["jobs"][0]["obeyed"] == 5
    for place, name in enumerate(("small", "wide", "cart")):
        spot = Point(4, 4).moved(place * math.tau / 6, 1.4)
        assert math.dist(tracks[name][-1], spot) < 0.1


@pytest.mark.parametrize("leaders", ["base: []", "base: [], mast: []"])
def test_a_station_is_a_chains_root_or_fixed_leader_or_else_stays_out(load, leaders):
    job = f"{{type: relay, at: 3, leaders: {{{leaders}, cart: [[11, 7]]}}}}"
    result, tracks = run(load(f"{MIXED}jobs: [{job}]"))
    chain = result["jobs"][0]["chain"]
    assert (chain[0], "mast" in chain) == ("base", "mast" in leaders)
    assert math.dist(tracks["cart"][-1], (11, 7)) < 0.3


@pytest.mark.parametrize(
    "job", ["base: base, cell: 2", "base: small, planner: pack", "base: base, planner: pack"]
)
def test_those_that_can_drive_explore(load, job):
    jobs = f"jobs: [{{type: explore, at: 3, max_steps: 8, {job}}}]"
    result, _ = run(load(f"{MIXED}radio: {{range: 8}}\n{jobs}"))
    assert set(result["jobs"][0]["robots"]) - {"base"} == {"small", "wide", "cart"}
    if "pack" in job:
        assert result["jobs"][0]["mapped"] > 0.95
    else:
        assert result["jobs"][0]["visited_by_step"][-1] > result["jobs"][0]["visited_by_step"][0]


def test_a_protocol_that_drives_a_station_is_told_that_it_did_not_arrive(load, tmp_path):
    (tmp_path / "go.py").write_text(
        "import multihop\n"
        "class Go(multihop.Protocol):\n"
        "    def __init__(self, robot):\n"
        "        super().__init__(robot)\n"
        "        x, y = robot.position\n"
        "        robot.go_to((x, y + 0.5), lambda arrived: robot.report(arrived=arrived))\n"
    )
    result, _ = run(
        load(f"{MIXED}protocols: {{go: 'go.py:Go'}}\njobs: [{{type: wander, until: 15}}]")
    )
    arrived = {name for name, said in result["protocols"]["go"].items() if said["arrived"]}
    assert (len(result["protocols"]["go"]), arrived) == (5, {"small", "wide", "cart"})


def test_a_station_is_drawn_as_a_cube_and_has_no_part_in_gazebo(load):
    scenario = load(MIXED)
    drawn = [m for m in Markers(Scene(scenario)).at(0.0) if m["ns"] == "free"]
    shapes = [(m["type"], m["scale"]["x"], len(m["points"])) for m in drawn]
    assert shapes == [(6, 0.6, 2), (7, 0.21, 1), (7, 0.5, 1), (7, 0.6, 1)]
    assert len({marker["id"] for marker in drawn}) == 4

    exported = world_sdf(scenario, Options()) + str(bridge_entries(scenario, Options()))
    assert ("/cart/odom" in exported, "/base/" in exported) == (True, False)
    assert "<wheel_separation>0.42</wheel_separation>" in exported
