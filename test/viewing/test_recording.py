"""The recording, read by rosbags with its own definitions of ROS 2 Jazzy's messages."""

import csv
import json
from collections import defaultdict
from pathlib import Path

import pytest

from multihop.cli import main
from multihop.onboard.wire.frame import decode

WAREHOUSE = Path(__file__).parents[2] / "worlds" / "warehouse.yaml"


def test_an_independent_reader_decodes_all_of_it(tmp_path, capsys):
    # Here, because under launch_testing a module that skips takes its whole folder with it.
    rosbags = pytest.importorskip("rosbags.highlevel", reason="needs rosbags")
    typesys = pytest.importorskip("rosbags.typesys")
    make_reader = pytest.importorskip("mcap.reader", reason="needs mcap").make_reader
    path, trace = tmp_path / "run.mcap", tmp_path / "trace.csv"
    assert (
        main(["sim", str(WAREHOUSE), "--json", "--record", str(path), "--trace", str(trace)]) == 0
    )
    result, topics = json.loads(capsys.readouterr().out), defaultdict(list)
    jazzy = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    with rosbags.AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            store = jazzy if connection.msgtype in jazzy.types else reader.typestore
            topics[connection.topic].append(store.deserialize_cdr(data, connection.msgtype))

    last = list(csv.DictReader(trace.read_text().splitlines()))[-1]
    flo = topics["/tf"][-1].transforms[-1]
    assert flo.child_frame_id == "flo/base_footprint"
    assert flo.transform.translation.x == pytest.approx(float(last["x"]), abs=1e-4)
    frames = [m for topic, messages in topics.items() if topic.endswith("tx") for m in messages]
    assert len(frames) == result["frames_sent"]
    assert {decode(m.data.tobytes()).sender for m in topics["/ada/radio/tx"]} == {1}
    assert [event.kind for event in topics["/flo/events"]] == ["TaskWon", "TaskHeld", "TaskDone"]
    at_six = {marker.ns: marker for marker in topics["/markers"][30].markers}
    assert [len(at_six[name].points) for name in ("winner", "link")] == [1, 12]
    assert at_six["face"].points
    with path.open("rb") as file:
        (about,) = make_reader(file).iter_metadata()
    assert (about.metadata["version"], json.loads(about.metadata["result"])) == ("1", result)
