"""Maps a building, sets rounds in it, and prints what was done.

./run python examples/night_rounds/night.py [HOURS] [FLEET_FILE]
"""

import sys
from pathlib import Path

import multihop

# All as on the new map.
PLACES = {"lab": (7.5, 6.5), "workshop": (6.6, 1.4), "store": (12.5, 6.4)}
DOCKS = {"west": (0.4, 3.8, 3.14), "south": (3.4, 0.4, -1.57)}
STAIRS = [(14, 0), (16, 0), (16, 2), (14, 2)]
HALL, EVERY = (2.5, 3), 600


def night(team: multihop.TeamClient, hours: float) -> None:
    survey = team.explore().wait()
    if not survey.ok:
        sys.exit(f"there is no map to go by: {survey.reason}")
    print(f"mapped {survey.area:.0f} square metres")
    team.set_keep_out([STAIRS])
    for name, place in DOCKS.items():
        team.set_dock(name, place)
    for name, place in PLACES.items():
        team.set_place(name, place)
        steps = [{"go": name}, {"wait": 10}, {"go": HALL}]
        team.repeat(name, steps, every=EVERY, lasts=3600 * hours)
    team.sleep(3600 * hours)  # a real team needs no laptop for this
    print("    ended  round     outcome, and robot or reason")
    for task in team.history():
        print(
            f"{task.ended_at:7.0f} s  {task.title:8}  {task.outcome:6}  {task.reason or task.robot}"
        )


if __name__ == "__main__":
    hours = float(sys.argv[1]) if sys.argv[1:] else 0.5
    source = sys.argv[2] if sys.argv[2:] else Path(__file__).with_name("scenario.yaml")
    if not sys.argv[2:]:
        print("In this simulation the lab's door is shut for ten minutes, so one round must fail.")
    with multihop.connect(source) as team:
        night(team, hours)
