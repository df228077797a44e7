"""Mapping from the laptop: the client, the command and the console's button."""

import json
import zipfile

import pytest
import yaml

import multihop
from browser import needs_chromium, opened_page
from consoles import running_console
from multihop import Cause, InputError
from multihop.cli import main
from multihop.scenario.fleet import load_fleet
from multihop.scenario.scenario_schema import Fault
from multihop.world.nav2_map import FREE, read_nav2_map

UNMAPPED = {
    "version": 1,
    "world": {"size": [10, 4], "walls": [[4, 0, 4, 2.8], [0, 3.2, 0.8, 4]], "known": False},
    "radio": {"range": 5},
    "robot": {"model": "turtlebot4"},
    "localisation": {"source": "lidar"},
    "robots": [
        {"name": "base", "at": [0.5, 0.5], "model": "station"},
        {"name": "ada", "at": [1.2, 1.2]},
        {"name": "bo", "at": [2.2, 1.2]},
    ],
}


def floor_in(path):
    grid = read_nav2_map(path)
    return (grid.cells == FREE).sum() * grid.resolution**2


def test_an_exploration_can_be_broken_off_saved_by_a_new_station_and_finished(tmp_path):
    with multihop.connect(multihop.load_scenario(UNMAPPED)) as team:
        first = team.explore()
        team.sleep(6)
        assert first.cancel().cause == Cause.CANCELLED
        assert not team.site().map
        simulator = team._connection.simulator
        simulator.disks[0] = type(simulator.disks[0])(simulator.timers)
        simulator.inject(Fault(0, reboot="base"))
        team.save_map(tmp_path / "so_far.yaml")
        assert 15 < floor_in(tmp_path / "so_far.yaml") < 37
        result = team.explore().wait(600)
        assert (result.ok, result.is_site_map, result.consistency) == (True, True, 1)
        assert team.task([{"go": [9, 1]}]).wait(200).ok
        with pytest.raises(InputError, match="afresh: is only for a team that has no map yet"):
            team.explore(afresh=True)


@needs_chromium
@pytest.mark.slow
@pytest.mark.real_time
def test_the_command_maps_a_running_team_and_the_page_saves_the_same_map(tmp_path, capsys):
    (scenario := tmp_path / "team.yaml").write_text(yaml.safe_dump(UNMAPPED))
    (notes := tmp_path / "notes.yaml").write_text("mine")
    saved = tmp_path / "floor.yaml"
    with running_console("sim", scenario, "--console", "--speed", "20") as url:
        assert main(["explore", str(scenario), "--save", str(notes)]) == 2
        assert "which is not a saved map" in capsys.readouterr().err
        assert main(["explore", str(scenario), "--afresh", "--save", str(saved), "--json"]) == 0
        result = json.loads(capsys.readouterr().out)
        with opened_page(url) as (page, complaints, _):
            with page.expect_download() as download:
                page.get_by_role("button", name="Save map").click()
            download.value.save_as(tmp_path / "map.zip")
    assert (result["is_site_map"], result["robots"]) == (True, ["ada", "bo"])
    assert 36 < floor_in(saved) < 40
    assert not complaints
    with zipfile.ZipFile(tmp_path / "map.zip") as files:
        assert sorted(files.namelist()) == ["map.pgm", "map.yaml"]
        assert files.read("map.pgm") == saved.with_suffix(".pgm").read_bytes()


@pytest.mark.parametrize(
    ("world", "error"),
    [({}, "known: false"), ({"known": False, "size": [3, 3]}, "rules out map, size and walls")],
)
def test_a_fleet_with_lidars_has_a_map_or_says_that_it_has_none(tmp_path, world, error):
    fleet = {"version": 1, "radio": {"range": 8, "udp": ["lo"], "unauthenticated": True}}
    fleet |= {"pose": {"source": "lidar"}, "robots": UNMAPPED["robots"]}
    (path := tmp_path / "fleet.yaml").write_text(yaml.safe_dump(fleet | {"world": world}))
    with pytest.raises(InputError, match=error):
        load_fleet(path)
    path.write_text(yaml.safe_dump(fleet | {"world": {"known": False}}))
    scenario = load_fleet(path).scenario
    assert scenario.config_for(scenario.vantage).lacks_map
