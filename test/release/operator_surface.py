"""Reads what today's console and station commands answer, in the form that names.yaml has."""

import json
import time
from contextlib import closing

from pins import shape_of
from surface import run_multihop

from consoles import request, running_console
from live_team import LiveTeam, write_fleet

_PATIENCE = 60  # seconds; only a failure takes that long
_SCENARIO = """
version: 1
world: {size: [6, 4], walls: [[4, 0, 4, 1]]}
places: {dock: [1, 3]}
robots:
  - {name: base, at: [1, 1], model: station}
  - {name: ada, at: [2, 2], max_speed: 0.02}  # so that it is still exploring when that is cancelled
tunnels: [{topic: camera, type: sensor_msgs/msg/CompressedImage, from: ada, to: base}]
jobs: [{type: publish, from: ada, topic: camera, count: 1}]
"""
_ORDERS = [
    {"type": "refresh"},
    {"type": "task", "go": "dock", "robot": "ada", "work": "photo", "data": "bed 3"},
    {"type": "scout", "go": [3, 3], "robot": "ada"},
    {"type": "release"},
    {"type": "home"},
    {"type": "stop"},
    {"type": "resume"},
]


def console(folder):
    """Each route's status and type, the keys of its JSON, and the answer to each kind of order."""
    (folder / "team.yaml").write_text(_SCENARIO)
    with running_console("sim", folder / "team.yaml", "--console", "--speed", "10") as url:

        def ask(path, order=None):
            """A document is served only once there is something in it."""
            deadline = time.monotonic() + _PATIENCE
            while (reply := request(url, path, order))[0] >= 400 and time.monotonic() < deadline:
                time.sleep(0.5)
            status, body, headers = reply
            about = {"status": status, "type": headers.get_content_type()}
            is_json = about["type"] == "application/json"
            return about | ({"keys": sorted(json.loads(body))} if is_json else {})

        found = {f"GET {path}": ask(path) for path in ("/", "/console.css", "/console.js")}
        found |= {f"GET /api/{name}": ask(f"/api/{name}") for name in ("site", "view", "picture-0")}
        found["POST /api/orders explore"] = ask("/api/orders", {"type": "explore"})
        found["GET /api/explored"] = ask("/api/explored")
        (exploration,) = json.loads(request(url, "/api/view")[1])["missions"]
        cancel = {"type": "cancel", "asker": "base", "job": exploration["undo"]["order"]["job"]}
        for order in (cancel, *_ORDERS):
            found[f"POST /api/orders {order['type']}"] = ask("/api/orders", order)
        return found


def station_answers(folder):
    """The keys of what each command prints with --json. Any value may be null, so none is typed."""
    commands = [
        ["task", "--go", "far dock", "--work", "shout", "hello", "--robot", "cy"],
        ["team"],
        ["ping", "cy", "--count", 1],
        ["trace", "cy"],
        ["home", "--robots", "ada"],
        ["stop"],
        ["resume"],
    ]
    found = {}
    with closing(LiveTeam(fleet := write_fleet(folder))):
        for verb, *words in commands:
            answer = json.loads(run_multihop(verb, fleet, "--name", "laptop", "--json", *words))
            found[verb] = sorted(path for path in shape_of(answer) if ":" not in path)
    return found
