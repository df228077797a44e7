"""The tutorial's files, taken from its page, do what it says they do."""

import re
import shutil
from pathlib import Path

from multihop import connect, load_scenario, simulate
from multihop.radios.key import write_new_key
from multihop.scenario.fleet import load_fleet

ROOT = Path(__file__).parents[2]


def test_the_tutorials_team_does_its_jobs_and_its_fleet_is_the_same_team(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text()
    blocks = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    site, world, tasks, work, docks, tunnels, more_jobs, fleet = blocks
    for source, folder in re.findall(r"^cp (\S+) site/(\S*)$", page, re.MULTILINE):
        (tmp_path / folder).mkdir(exist_ok=True)
        for path in ROOT.glob(source):
            shutil.copy(path, tmp_path / folder)
    (tmp_path / "team.yaml").write_text(site)
    with connect(load_scenario(tmp_path / "team.yaml")) as team:
        assert team.explore().wait(400).ok
        assert team.task([{"go": "lab"}]).wait(100).ok
        team.save_map(tmp_path / "floor.yaml")

    site = re.sub("robot: .*\n", docks, re.sub("world: .*\n", world, site))
    (tmp_path / "team.yaml").write_text(site + tasks + work)
    with connect(load_scenario(tmp_path / "team.yaml")) as team:
        team.repeat("lab", [{"go": "lab"}, {"work": "photo"}], every=120)
        team.sleep(350)
        assert [each.outcome for each in team.history() if each.title == "lab"] == ["done"] * 3
        assert team.status().docks[0].users

    tasks = tasks.replace("jobs:\n", f"jobs:\n{more_jobs}")
    (tmp_path / "team.yaml").write_text(site + tasks + work + tunnels)
    scenario = load_scenario(tmp_path / "team.yaml")
    result = simulate(scenario)
    relay, pictures, lab, kitchen = result["jobs"]
    assert (result["ok"], result["collisions"], result["warnings"]) == (True, 0, [])
    assert (kitchen["winner"], lab["winner"]) == ("ada", "bo")
    assert max(kitchen["known_at"], lab["known_at"]) < scenario.jobs[0].at
    assert relay["chain"] == ["laptop", "ada", "bo"]
    assert pictures["received"] > 30

    (tmp_path / "fleet.yaml").write_text(fleet)
    write_new_key(tmp_path / "team.key")
    real = load_fleet(tmp_path / "fleet.yaml")
    assert [real.robot(each.name).at for each in scenario.robots] == [
        each.at for each in scenario.robots
    ]
