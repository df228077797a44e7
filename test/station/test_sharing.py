"""Several programs on one station, in whatever order they start, end and are suspended."""

import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

import multihop
from consoles import console_process, request
from live_team import LiveTeam, wait_for, write_fleet
from multihop.cli import main
from multihop.onboard.behaviours.send import Tunnels
from multihop.station.remote import is_served
from multihop.station.sharing import process_and_user_of, station_address

pytestmark = [pytest.mark.slow, pytest.mark.real_time]

MULTIHOP = [sys.executable, "-m", "multihop"]
ROBOTS = ["ada", "bo", "cy"]
SCENARIO = """
version: 1
radio: {range: 4}
robot: {model: point}
robots: [{name: base, at: [0, 0], model: station}, {name: ada, at: [2, 0]}, {name: bo, at: [1, 1]}]
"""


@pytest.fixture
def team(tmp_path):
    tunnel = {"type": "std_msgs/msg/String", "from": "cy", "to": "laptop"}
    fleet = write_fleet(tmp_path, tunnels=[tunnel | {"topic": topic} for topic in ("log", "other")])
    with closing(LiveTeam(fleet)) as team:
        team.address = station_address(team.fleet, "laptop")
        yield team
        wait_for(lambda: not is_served(team.address))  # no station outlives its clients


def command(team, verb, *words):
    return main([verb, str(team.path), "--name", "laptop", *words])


def station_process(team):
    with socket.socket(socket.AF_UNIX) as peer:
        peer.connect(f"\0{team.address}")
        return process_and_user_of(peer)[0]


@contextmanager
def suspended(process):
    os.kill(process, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(process, signal.SIGCONT)


def test_a_console_starts_while_a_task_waits_and_outlasts_it_and_blocks_no_stop(team, capsys):
    def view():
        status, body, _ = request(url, "/api/view")
        return json.loads(body) if status == 200 else {"tasks": [], "order": None, "log": []}

    words = "task", team.path, "--name", "laptop", "--wait", "99"
    with subprocess.Popen([*MULTIHOP, *words], stderr=subprocess.DEVNULL) as giver:
        wait_for(lambda: team.tasks_on("ada"))
        station = station_process(team)
        with console_process("console", team.path, "--name", "laptop") as (console, url):
            (task,) = wait_for(lambda: view()["tasks"])
            assert request(url, "/api/orders", task["undo"]["order"])[0] == 202
            assert giver.wait(60) == 1

            with suspended(console.pid):
                assert command(team, "stop") == 0
                assert (capsys.readouterr().out, team.stopped()) == (
                    "stopped: ada, bo, cy\n",
                    ROBOTS,
                )
            assert wait_for(lambda: view()["order"])["isStop"]
            assert station_process(team) == station


def test_programs_that_start_at_once_share_a_station_that_survives_each_and_its_own_death(team):
    def publish(robot, now):
        for topic in ("log", "other"):
            robot.behaviour(Tunnels, now).publish(topic, topic.encode())

    with ThreadPoolExecutor() as pool:
        first, second = pool.map(multihop.connect, [team.path] * 2, ["laptop"] * 2)
    with first, second:
        assert first.watch().started_at == second.watch().started_at
        log = second.listen("log")
        task = second.task([{"wait": 3}, {"work": "shout", "data": "hi"}])
        first.close()
        wait_for(lambda: team.tasks_on("ada"))
        os.kill(station_process(team), signal.SIGKILL)
        assert task.wait(timeout=60).outputs == ("HI",)

        team.do("cy", publish)
        assert log.get(timeout=60).data == b"log"
        assert second.listen("other").get(timeout=60).data == b"other"  # its sender had kept it


def test_a_stop_and_a_task_get_out_though_their_program_ends_at_once(team):
    with multihop.connect(team.path, "laptop") as client:
        job = client.task([{"wait": 99}]).job
    assert [row.job for row in team.tasks_on("ada")] == [job]
    wait_for(lambda: not is_served(team.address))

    program = (
        "import multihop, os, sys; multihop.connect(sys.argv[1], 'laptop').stop(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", program, team.path], check=True, timeout=60)
    wait_for(lambda: team.stopped() == ROBOTS)


def test_a_stop_gets_out_when_the_station_itself_is_suspended(team, caplog):
    with multihop.connect(team.path, "laptop") as client, suspended(station_process(team)):
        assert client.stop().wait().ok
    assert (team.stopped(), caplog.messages) == (ROBOTS, [])


def test_a_stop_gets_out_when_the_stations_name_is_held_and_nothing_answers(team, caplog):
    with socket.socket(socket.AF_UNIX) as mute:
        mute.bind(f"\0{team.address}")
        mute.listen()
        assert (command(team, "stop"), team.stopped()) == (0, ROBOTS)
    assert "A second station is started" in caplog.text


def test_a_resume_never_undoes_a_later_stop(team):
    with multihop.connect(team.path, "laptop") as client, ThreadPoolExecutor() as pool:
        team.kill("ada")  # so that the new station hears nobody, and the resume has to wait
        client.sleep(0.1)
        resume = pool.submit(client.resume)
        client.sleep(0.2)
        client.stop(timeout=1)
        team.boot("ada")
        assert resume.exception(60).cause == multihop.Cause.STOPPED
        wait_for(lambda: team.stopped() == ["bo", "cy", "ada"])


def test_a_station_that_cannot_start_says_why(team):
    with multihop.connect(team.path, "laptop") as client:
        team.path.write_text("version: 7")
        os.kill(station_process(team), signal.SIGKILL)
        with pytest.raises(multihop.StationError, match=r"could not start: .* reads 1, not 7"):
            client.status()


def test_programs_and_commands_reach_a_running_simulation(tmp_path, capsys):
    def run(verb, *words):
        status = main([verb, str(path), "--json", *words])
        return status, json.loads(capsys.readouterr().out)

    (path := tmp_path / "team.yaml").write_text(SCENARIO)
    assert main(["team", str(path)]) == 2
    assert capsys.readouterr().err.startswith(f"multihop: {path} is a scenario that is not running")
    with console_process("sim", path, "--console", "--speed", "20") as (_, url):
        client = multihop.connect(path)
        assert run("task", "--go", "2", "1", "--robot", "ada")[1]["winner"] == "ada"
        assert client.status()["ada"].at == pytest.approx((2, 1), abs=0.1)

        for flags, cause in [(["--keep"], ""), ([], "stopped")]:
            chain = client.scout("ada", (3, -500))
            client.sleep(3)
            assert run("stop", *flags)[1]["confirmed"] == ["ada", "bo"]
            assert run("resume")[0] == 0
            assert chain.cancel().cause == (cause or "cancelled")
        assert b"Chain for ada" in request(url, "/api/view")[1]
    with pytest.raises(multihop.StationError, match="no longer running"):
        client.status()
    client.close()
