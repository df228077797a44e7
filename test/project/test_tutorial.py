"""The tutorial's files, taken from its page, do what it says they do."""

import re
import shutil
from pathlib import Path

from multihop import load_scenario, simulate
from multihop.radios.key import write_new_key
from multihop.scenario.fleet import load_fleet

ROOT = Path(__file__).parents[2]


def test_the_tutorials_team_does_its_jobs_and_its_fleet_is_the_same_team(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text()
    site, tasks, work, tunnels, more_jobs, fleet = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    for source in re.findall(r"^cp (\S+) site/$", page, re.MULTILINE):
        for path in ROOT.glob(source):
            shutil.copy(path, tmp_path)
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
