"""What the console shows and does, judged by where the simulator's robots truly are."""

import json
import math
import random
import re

import numpy as np
import pytest
import shapely

from consoles import SteppedConsole, compressed_image, picture
from multihop.basics.errors import InputError
from multihop.basics.geometry import Pose
from multihop.cli import station_text
from multihop.cli.station_answers import of_team
from multihop.console import operator_requests
from multihop.console.feeds import picture_in
from multihop.console.refusal_words import in_plain_words
from multihop.onboard.behaviours.send import Tunnels
from multihop.world.nav2_map import OccupancyGrid, write_nav2_map

TEAM = """
version: 1
world: {size: [14, 4]}
radio: {range: 4}
robot: {model: point}
places: {ward: [6, 3], far end: [12, 2]}
robots:
  - {name: base, at: [1, 2], model: station}
  - {name: ada, at: [4, 2]}
  - {name: bo, at: [7, 2]}
  - {name: cy, at: [7, 1]}
  - {name: dee, at: [4, 1]}
tunnels: [{topic: camera, from: bo, to: base}, {topic: other, from: bo, to: ada}]
work: {photo: {}}
"""
BO = 2


@pytest.fixture
def console(tmp_path, in_the_teams_time):
    return SteppedConsole(tmp_path, TEAM)


def log(view):
    return [line["text"] for line in view["log"]]


def test_it_shows_only_what_it_has_heard_and_how_old_that_is(console):
    console.run(0.1)
    assert console.read("view")["robots"][BO]["at"] is None
    console.give(type="task", go=[4, 2], robot="ada")
    console.run(5)
    view = console.run_until(lambda view: view["robots"][BO]["hops"] == 2)
    assert view["robots"][BO]["at"] == pytest.approx([7, 2], abs=0.1)
    places = [robot.pose.point for robot in console.scenario.robots]
    assert all(math.dist(places[a], places[b]) <= 4 for a, b, *_ in view["links"])

    console.give(type="task", go="far end", robot="bo")
    console.run_until(lambda view: console.true_place("bo").x > 7.5)
    console.inject(blackout=30)
    then, last_place = console.simulator.timers.now, console.true_place("bo")
    console.run(5)
    assert console.true_place("bo").x > last_place.x + 2
    view = console.run_until(lambda view: all(r["isSilent"] for r in view["robots"][1:]), 24)
    assert view["robots"][BO]["at"][0] <= last_place.x + 0.1
    assert view["robots"][BO]["age"] >= view["time"] - then
    assert (view["links"], view["tasks"][0]["isOpen"]) == ([], True)
    assert "bo has gone silent" in log(view)
    console.run_until(lambda view: "bo is heard again" in log(view))


def test_a_task_is_done_or_cancelled_or_says_why_not(console):
    console.run(3)
    assert console.give(type="task", go="ward", work="photo") == "Go to ward, photo: sent"
    (task,) = console.run_until(lambda view: not view["tasks"][0]["isOpen"])["tasks"]
    assert (task["title"], task["status"]) == ("Go to ward, photo", f"done by {task['robot']}")
    assert math.dist(console.true_place(task["robot"]), (6, 3)) < 0.1

    console.give(type="task", go=[13, 3], robot="dee")
    view = console.run_until(lambda view: console.true_place("dee").x > 4.5)
    assert view["robots"][4]["doing"] == "on a task"
    console.give(**view["tasks"][0]["undo"]["order"])
    console.run(10)
    assert console.true_place("dee").x < 8
    with pytest.raises(InputError, match="already ended"):
        console.give(**view["tasks"][0]["undo"]["order"])

    console.give(type="task", go="ward", work="weld")
    view = console.run_until(lambda view: not view["tasks"][0]["isOpen"])
    assert log(view)[0].startswith("Go to ward, weld: no robot can do it")


def test_a_stop_claims_only_what_was_confirmed(console):
    console.run(5)
    console.give(type="task", go="far end", robot="bo")
    console.run(2)
    console.inject(kill="dee")
    console.give(type="stop")
    console.run(2)
    view, stood_at = console.read("view"), console.true_place("bo")
    assert view["order"]["text"].endswith("3 of 4 robots confirmed. May still be moving: dee.")
    assert [robot["doing"] for robot in view["robots"][1:]] == [*["stopped"] * 3, "idle"]
    assert "already on its way" in console.give(type="stop")
    console.run(3)
    assert console.true_place("bo") == stood_at

    console.give(type="resume")
    console.run_until(lambda view: console.true_place("bo").x > stood_at.x + 1)
    console.give(type="home")
    console.run_until(lambda view: console.true_place("bo").x < 4)


@pytest.mark.parametrize("keep", [True, False])
def test_a_chain_outlasts_a_stop_only_if_that_keeps(console, keep):
    console.run(5)
    console.give(type="scout", go="far end", robot="bo")
    console.run_until(lambda view: console.true_place("bo").x > 8)
    console.give(type="stop", keep=keep)
    console.run(2)
    stood_at = console.true_place("bo")
    console.run(10)
    assert console.true_place("bo") == stood_at
    console.give(type="resume")
    view = console.run_until(lambda view: view["missions"][0]["tone"] in ("good", "doubt"))
    console.run(60)
    assert view["missions"][0]["cause"] == ("" if keep else "stopped")
    assert (math.dist(console.true_place("bo"), (12, 2)) < 0.3) == keep


def test_a_new_station_sets_nothing_moving_until_it_has_heard_the_team(console):
    with pytest.raises(InputError, match="no robot was heard"):
        console.give(type="resume")
    assert console.give(type="stop").startswith("Stop: no robot has it yet. It is kept on base")


def test_a_stop_can_be_given_again_after_its_own_robot_reboots(console):
    console.run(3)
    console.inject(blackout=3)
    console.give(type="stop")
    console.inject(reboot="base")
    console.run(5)
    console.give(type="stop")
    view = console.run_until(lambda view: "4 of 4" in (view["order"] or {"text": ""})["text"], 10)
    assert "base has restarted" in log(view)


def test_a_scout_gets_a_chain_and_its_pictures_come_home(console):
    def publish(data):
        def act(robot, now):
            robot.behaviour(Tunnels, now).publish("camera", data)

        console.simulator.call("bo", act)

    console.run(3)
    assert [feed["age"] for feed in console.read("view")["feeds"]] == [None]
    console.give(type="scout", go="far end", robot="bo")
    console.run_until(lambda view: view["missions"][0]["status"] == "arrived")
    assert math.dist(console.true_place("bo"), (12, 2)) < 0.3
    console.give(type="refresh")
    asked_at = console.simulator.timers.now

    def all_have_answered(view):
        return all(robot["statusAge"] < view["time"] - asked_at for robot in view["robots"])

    parents, robot, hops = dict(console.run_until(all_have_answered, 5)["chain"]), BO, 0
    while robot:
        robot, hops = parents[robot], hops + 1
    assert hops >= 3

    for number, file in enumerate([picture((8, 8)), picture((9, 9), "PNG")], 1):
        publish(compressed_image(file))
        console.run(5)
        (feed,) = console.read("view")["feeds"]
        assert (feed["isPicture"], console.backend.read(feed["key"]).body) == (True, file)
        assert feed["summary"].startswith(f"{number} message")
    publish(b"only text")
    console.run(20)
    (feed,) = console.read("view")["feeds"]
    assert feed["summary"].startswith("3 messages, the last 9 bytes")
    assert not feed["isPicture"]
    assert 17 <= feed["age"] <= 20

    console.give(type="release")
    console.run_until(lambda view: not view["chain"] and not view["missions"][0]["isOpen"])


def test_the_explored_map_covers_the_floor(tmp_path, console):
    console = SteppedConsole(tmp_path, TEAM.replace("point", "turtlebot4").replace("14,", "13,"))
    console.run(3)
    console.give(type="explore")
    console.run_until(lambda view: "explored" in view["editions"])
    console.run(10)
    pieces = [zip(c[::2], c[1::2], strict=True) for c in console.read("explored")["free"]]
    free = shapely.union_all([shapely.Polygon(piece) for piece in pieces])
    assert shapely.box(-0.2, -0.2, 13.2, 4.2).contains(free)
    assert free.area > 30
    console.give(**console.read("view")["missions"][0]["undo"]["order"])
    console.run_until(lambda view: not view["missions"][0]["isOpen"], 3)


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ([], "one JSON object"),
        ({"type": "halt"}, "type"),
        ({"type": "stop", "robot": "bo"}, "unknown key"),
        ({"type": "stop", "keep": "yes"}, "keep: expected true or false"),
        ({"type": "task", "go": "wart"}, "ward"),
        ({"type": "task", "go": [1, math.nan]}, "within"),
        ({"type": "task", "go": [1, 10**400]}, "within"),
        ({"type": "task", "go": [500, 500]}, "outside the map"),
        ({"type": "task", "go": [True, 1]}, r"expected \[x, y\]"),
        ({"type": "task", "go": "ward", "robot": "base"}, "station"),
        ({"type": "task", "go": "ward", "work": "<b>"}, "letters"),
        ({"type": "task", "go": "ward", "work": "photo", "data": "\ud800"}, "one line of text"),
        ({"type": "scout", "go": "ward"}, "robot: is required"),
        ({"type": "cancel", "asker": "base", "job": 7}, "has not heard of"),
        ({"type": "release"}, "no chain"),
    ],
)
def test_a_bad_order_is_refused_with_its_cause(console, order, cause):
    console.run(5)
    with pytest.raises(InputError, match=cause):
        console.backend.give(console.backend.orders.parse(json.dumps(order).encode()))


def test_any_run_of_orders_is_obeyed_or_refused(console):
    draw, taken = random.Random(1), set()
    kinds = ["stop", "home", "task", "release", "explore", *["resume", "scout"] * 3]
    values = {"go": ["ward", [3, 3], [-1e6, 0]], "robot": ["ada", "bo", "base", ""]}
    for _ in range(120):
        kind = draw.choice(kinds)
        keys = values if kind in ("task", "scout") else {}
        try:
            console.give(type=kind, **{key: draw.choice(each) for key, each in keys.items()})
            taken.add(kind)
        except InputError:
            pass
        console.run(draw.choice([0, 0.2, 1]))
    assert taken >= set(kinds) - {"explore"}  # which needs a lidar
    console.give(type="stop")
    console.run_until(lambda view: "4 of 4" in view["order"]["text"], 20)


def test_only_a_whole_jpeg_or_png_is_a_picture():
    file = picture((4, 4))
    for length in range(5):
        for little_endian in (True, False):
            message = compressed_image(file, "x" * length, little_endian=little_endian)
            assert picture_in(message) == ("image/jpeg", file)
    assert not any(picture_in(message[:cut]) for cut in range(len(message)))
    assert not picture_in(compressed_image(b"<svg xmlns='http://www.w3.org/2000/svg'/>"))


def test_it_follows_the_members_the_places_and_the_map(tmp_path, console):
    join = "faults: [{at: 20, join: {name: new, at: [9, 2]}}]"
    console = SteppedConsole(tmp_path, TEAM + join)
    console.run(10)
    assert console.read("site")["names"] == ["base", "ada", "bo", "cy", "dee"]
    edition = console.read("view")["editions"]["site"]
    console.team.take_out_of_service("cy")
    view = console.run_until(lambda view: view["robots"][3]["doing"] == "out of service")
    assert view["editions"]["site"] == edition == console.read("site")["edition"]

    longer = OccupancyGrid(np.zeros((40, 200), np.int8), 0.1, Pose(0, 0))
    write_nav2_map(tmp_path / "map.yaml", longer)
    console.team.retire("ada")
    console.team.remove_place("ward")
    console.team.set_map(tmp_path / "map.yaml")
    console.team.set_place("annex", (15, 2))
    view = console.run_until(lambda view: len(view["robots"]) == 5 and view["robots"][4]["hops"])
    site = console.read("site")
    assert site["names"] == ["base", "bo", "cy", "dee", "new"]
    assert [place["name"] for place in site["places"]] == ["far end", "annex"]
    assert site["bounds"][2] > 20
    assert {"ada is retired", "new is in the team"} <= {*log(view)}
    places = [console.true_place(name) for name in site["names"]]
    assert np.allclose([robot["at"] for robot in view["robots"]], places, atol=0.1)
    assert view["links"]
    assert all(math.dist(places[a], places[b]) <= 4 for a, b, *_ in view["links"])

    with pytest.raises(InputError, match="unknown place 'ward'"):
        console.give(type="task", go="ward")
    assert console.give(type="task", go=[15, 2], robot="new") == "Go to annex: sent"


def test_it_follows_its_own_renumbering(tmp_path, console):
    join = "faults: [{at: 5, join: {name: desk, at: [2, 2], model: station}}]"
    robots = "robots: [{name: ada, at: [4, 2]}, {name: bo, at: [7, 2]}]"
    console = SteppedConsole(tmp_path, f"version: 1\n{robots}\n{join}")
    assert console.read("site")["names"] == ["desk"]
    console.run_until(lambda view: len(view["robots"]) == 3 and view["links"])
    assert console.read("site")["names"] == ["ada", "bo", "desk"]
    console.give(type="stop")
    console.run_until(lambda view: "2 of 2 robots confirmed" in view["order"]["text"])


def test_each_edit_changes_the_site(console):
    def site_after(kind, name, **more):
        assert console.give(type=kind, name=name, **more).endswith(": sent")
        return console.team.site()

    console.run(5)
    assert site_after("set_place", "ward", go=[5, 3]).places["ward"].point == (5, 3)
    assert site_after("set_dock", "d", go="ward").docks["d"] == ((5, 3), None)
    assert not site_after("remove_dock", "d").docks
    assert not site_after("repeat", "r", go="ward", every=60).rounds["r"].is_paused
    assert site_after("pause_rounds", "r").rounds["r"].is_paused
    assert not site_after("resume_rounds", "r").rounds["r"].is_paused
    assert not site_after("remove_rounds", "r").rounds
    assert "ward" not in site_after("remove_place", "ward").places
    assert site_after("take_out_of_service", "bo").out_of_service == ("bo",)
    assert site_after("put_in_service", "bo").out_of_service == ()
    assert site_after("retire", "bo").retired == ("bo",)
    assert site_after("add_robot", "bo").retired == ()
    new = site_after("add_robot", "eve", model="burger", capabilities="arm, tray", go=[2, 2])
    assert (new.members["eve"].capabilities, new.members["eve"].at) == (("arm", "tray"), (2, 2, 0))


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ({"type": "task", "go": "wart"}, "unknown place 'wart'; did you mean 'ward'?"),
        ({"type": "task", "go": "ward", "work": "a b"}, "a work's name is up to"),
        ({"type": "task", "go": "ward", "work": "w", "data": "x" * 5000}, "its steps have 5,000"),
        ({"type": "explore"}, "a pack explores by lidar"),
        ({"type": "scout", "go": "ward", "robot": "base"}, "base is a station"),
        ({"type": "repeat", "name": "r", "go": "ward", "every": 5}, "the period must be from 30"),
        (
            {"type": "repeat", "name": "r", "go": "ward", "every": "5"},
            "the period must be a number",
        ),
        ({"type": "repeat", "name": "r", "go": "ward"}, "the period is required"),
        ({"type": "set_place", "name": "a=b", "go": [1, 1]}, "a name cannot have = in it"),
        ({"type": "set_dock", "name": "", "go": [1, 1]}, "the name is required"),
        ({"type": "add_robot", "name": "eve", "model": "tank"}, "unknown model 'tank'"),
    ],
)
def test_a_refusal_names_no_key_of_an_order(console, order, words):
    console.run(3)
    with pytest.raises(InputError) as refusal:
        console.give(**order)
    assert in_plain_words(refusal.value).startswith(words)


def test_rounds_that_nobody_does_spoil_the_verdict(console):
    console.run(3)
    console.give(type="repeat", name="ward", go="ward", every=30)
    view = console.run_until(lambda view: view["rounds"][0]["outcomes"] == ["done"])
    assert view["verdict"] == {"text": "Last 24 h: 1 task done, none failed.", "tone": "good"}
    for robot in ("ada", "bo", "cy", "dee"):
        console.inject(kill=robot)
    console.close_for(5)
    console.run(100)
    assert console.read("view")["verdict"]["text"].endswith("Rounds with no news: ward.")
    assert console.read("view")["verdict"]["tone"] == "doubt"


def test_a_console_with_no_station_still_lists_what_has_ended(tmp_path, console):
    console = SteppedConsole(tmp_path, TEAM.replace(", model: station", ""))
    console.run(3)
    console.give(type="task", go="ward", robot="bo")
    view = console.run_until(lambda view: view["endedCount"])
    assert log(view)[0] == "Go to ward: done by bo"
    assert console.read("history")["tasks"] == view["tasks"]


def test_a_team_too_large_for_one_pack_explores_with_those_on_its_outside(
    tmp_path, console, monkeypatch
):
    monkeypatch.setattr(operator_requests, "_LARGEST_PACK", 2)
    console = SteppedConsole(
        tmp_path, TEAM.replace("point", "turtlebot4").replace("range: 4", "range: 9")
    )
    console.run(5)
    assert console.give(type="explore") == "Explore, with at most 2 of the 4 robots: sent"
    console.run_until(lambda view: "under way" in view["missions"][0]["status"])
    assert sorted(console.team.watch().jobs[-1].members) == ["bo", "cy"]


def test_a_robot_that_is_lost_is_shown_so(console):
    console.simulator.call("ada", lambda robot, now: robot.update_fault("?", now, is_lost=True))
    view = console.run_until(lambda view: view["robots"][1]["isLost"], 20)
    assert [robot["isLost"] for robot in view["robots"]].count(True) == 1


def test_team_says_that_a_robot_is_on_its_way_while_the_state_stays_queued(console):
    console.run(3)
    for place in ("far end", "ward"):
        console.give(type="task", go=place, robot="ada")
    console.run_until(lambda view: math.dist(console.true_place("ada"), (4, 2)) > 1)
    answer = of_team(console.team.watch(), console.team.site())
    assert [task["state"] for task in answer["tasks"]] == ["queued", "queued"]
    states = [re.split(" {2,}", line)[2] for line in list(station_text.team(answer))[-2:]]
    assert sorted(states) == ["on its way", "queued"]
