"""Maps a building, sets rounds in it, and prints what was done.

./run python examples/night_rounds/night.py [HOURS]
"""

import sys
from pathlib import Path

import multihop

PLACES = {"lab": (7.5, 6.5), "workshop": (6.6, 1.4), "store": (12.5, 6.4)}  # as on the new map
HALL, EVERY = (2.5, 3), 600


def night(team: multihop.TeamClient, hours: float) -> None:
    survey = team.explore().wait()
    if not survey.ok:
        sys.exit(f"there is no map to go by: {survey.reason}")
    print(f"mapped {survey.area:.0f} square metres")
    for name, place in PLACES.items():
        team.set_place(name, place)
        steps = [{"go": name}, {"wait": 10}, {"go": HALL}]
        team.repeat(name, steps, every=EVERY, lasts=3600 * hours)
    team.sleep(3600 * hours)  # a real team needs no laptop for this
    for task in team.history():
        print(
            f"{task.ended_at:6.0f} s  {task.title:8}  {task.outcome:6}  {task.reason or task.robot}"
        )


if __name__ == "__main__":
    with multihop.connect(
        multihop.load_scenario(Path(__file__).with_name("scenario.yaml"))
    ) as team:
        night(team, float(sys.argv[1]) if sys.argv[1:] else 0.5)
