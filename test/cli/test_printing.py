"""What a run prints, whatever its file says and however it ends."""

import json
import sys

import pytest

from multihop.cli import main
from multihop.cli.terminal import ERASE_LINE, guarded_output
from multihop.simulation.simulator import Simulator

ESCAPES, SHOWN = "\x1b[2J\x9b\r\x07", r"\x1b[2J\x9b\r\x07"
TEAM = {"version": 1, "duration": 6, "robots": [{"name": "a", "at": [1, 1]}]}
LONG = "k" * 100_000


def file_of(folder, name="s.yaml", **sections):
    (folder / name).write_text(json.dumps(TEAM | sections))
    return str(folder / name)


def is_inert(printed):
    return "".join(printed).replace("\n", "").isprintable()


def test_names_errors_warnings_and_a_users_prints_cannot_steer_the_terminal(tmp_path, capsys):
    (tmp_path / "own.py").write_text(
        f"def scan(*_):\n    print({ESCAPES!r}, 'printed')\n    raise OSError({ESCAPES!r})\n"
    )
    place = f"w{ESCAPES}\nok"
    steps = [{"go": place}, {"work": "scan"}]
    scenario = file_of(
        tmp_path,
        places={place: [1, 1]},
        work={"scan": {"function": "own.py:scan"}},
        jobs=[{"type": "task", "from": "a", "steps": steps}],
    )
    assert main(["sim", scenario, "-v", "--report", str(tmp_path / f"r.{ESCAPES}")]) == 1
    out, err = printed = capsys.readouterr()
    assert is_inert(printed)
    assert out.startswith(f"FAILED task for w{SHOWN}\\nok at 0 s")
    assert f"OSError: {SHOWN}" in out
    assert f"{SHOWN} printed\n" in err
    assert f"a asks for a task at w{SHOWN}\\nok\n" in err


def test_only_the_line_of_status_may_be_erased(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with guarded_output():
        print(f"{ERASE_LINE}waiting for {ERASE_LINE}", file=sys.stderr)
    assert capsys.readouterr().err == ERASE_LINE + "waiting for \\r\\x1b[K\n"


@pytest.mark.parametrize(
    "word", [f"k{ESCAPES}k", LONG, "k " * 50_000], ids=["escapes", "long", "spaced"]
)
@pytest.mark.parametrize(
    "sections",
    [
        '? "@"\n: 1',
        'robot: {model: "@"}',
        'world: {map: "@"}',
        'jobs: [{type: stop, from: "@"}]',
        'places: {? "@" : [1, 1]}\njobs: [{type: dispatch, from: a, event: ward}]',
    ],
)
def test_a_refusal_is_one_short_inert_line(tmp_path, capsys, word, sections):
    text = "version: 1\nrobots: [{name: a, at: [1, 1]}]\n" + sections
    (tmp_path / "s.yaml").write_text(text.replace('"@"', json.dumps(word)))
    assert main(["sim", str(tmp_path / "s.yaml")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"multihop: {tmp_path}")
    assert is_inert(line)
    assert len(line) < 1100


def test_a_refused_argument_is_short_and_inert(capsys):
    with pytest.raises(SystemExit):
        main(["sim", "s.yaml", ESCAPES + LONG])
    said = capsys.readouterr().err
    assert (is_inert(said), len(said) < 1100) == (True, True)


@pytest.mark.parametrize("duration", [0.2, 100], ids=["past its duration", "within it"])
def test_jobs_that_ctrl_c_ends_have_not_failed(tmp_path, capsys, monkeypatch, duration):
    def step(simulator, plain=Simulator.step):
        if simulator.timers.now > 0.5:
            raise KeyboardInterrupt
        plain(simulator)

    monkeypatch.setattr(Simulator, "step", step)
    jobs = [{"type": "task", "from": "a", "steps": [{"go": [50, 1]}]}]
    scenario = file_of(tmp_path, duration=duration, jobs=jobs)
    assert (
        main(["sim", scenario, "-v", "--console", "--listen", "127.0.0.1:0", "--speed", "20"])
        == 130
    )
    out, err = capsys.readouterr()
    assert out.startswith("ended  task for (50, 1) at 0 s, from a: it had not finished")
    assert "failed" not in (out + err).lower()
