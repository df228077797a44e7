"""A fleet file is checked whole, before a robot starts."""

import shutil
from pathlib import Path

import pytest

from multihop import load_scenario
from multihop.basics.errors import InputError
from multihop.radios.key import write_new_key
from multihop.scenario.fleet import load_fleet

EXAMPLE = Path(__file__).parents[2] / "config" / "fleet.yaml"


@pytest.fixture
def path(tmp_path):
    write_new_key(tmp_path / "team.key")
    return Path(shutil.copy(EXAMPLE, tmp_path))


def test_the_example_loads_and_a_robot_may_have_its_own_devices(path):
    path.write_text(path.read_text().replace("[2, 0]", "[2, 0], udp: [], serial: [/dev/a, /dev/b]"))
    fleet = load_fleet(path)
    ada, bo = (fleet.devices(fleet.robot(name)) for name in ("ada", "bo"))
    assert (ada.udp, ada.serial, ada.key) == (("wlan0",), (), str(path.with_name("team.key")))
    assert (bo.udp, bo.serial) == ((), ("/dev/a", "/dev/b"))
    assert fleet.scenario.link.hop_timeout > 0.1


@pytest.mark.parametrize(
    ("radio", "is_unicast"),
    [
        ("udp: [wlan0], key: team.key", True),
        ("udp: [wlan0], serial: [a], key: team.key", False),
        ("external: true", False),
        ("external: true, capacity: 18000000, broadcast_capacity: 1000000", True),
    ],
)
def test_a_fleet_knows_whether_its_radio_addresses_frames(path, radio, is_unicast):
    robots = "robots: [{name: a, model: station, at: [0, 0]}]"
    path.write_text(f"version: 1\nradio: {{range: 8, {radio}}}\n{robots}")
    assert load_fleet(path).is_unicast == is_unicast


def test_encryption_is_on_unless_the_file_turns_it_off(path):
    def radio_of_ada():
        fleet = load_fleet(path)
        return fleet.devices(fleet.robot("ada"))

    assert (radio_of_ada().encrypt, radio_of_ada().frame_size) == (True, 250)
    path.write_text(path.read_text().replace("  key:", "  encrypt: no\n  frame_size: 900\n  key:"))
    assert (radio_of_ada().encrypt, radio_of_ada().frame_size) == (False, 900)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  key: team.key\n", "", r":5: radio.key: is required.*unauthenticated: true"),
        ("key: team.key", "key: fleet.yaml", r":8: radio.key: .*is not a key"),
        ("key: team.key", "key: team.key\n  unauthenticated: yes", "contradicts the key"),
        ("key: team.key", "unauthenticated: yes\n  encrypt: yes", r":9: radio.encrypt: needs"),
        ("udp: [wlan0]", "serial: [a]\n  baud: 4800\n  frame_size: 900", "frame_size: .* most 800"),
        (
            "udp: [wlan0]",
            "udp: [a]\n  broadcast_capacity: 1000000",
            ":8: radio.broad.* needs a `cap",
        ),
        ("udp: [wlan0]", "serial: [a]\n  broadcast_capacity: 300", ":8: radio.broad.* for Wi-Fi"),
        (
            "source: odom",
            "source: lidar",
            r":10: pose.source: lidar needs a map, a size or walls, or else",
        ),
        ("udp: [wlan0]", "udp: []", r"robots\[0\]: base has no radio"),
        ("udp: [wlan0]", "upd: [wlan0]", r":7: radio.upd: unknown key; did you mean 'udp'"),
        (", at: [1, 0]", "", r":14: robots\[1\].at: is required with odometry"),
        ("at: [1, 0]", "model: station", r"robots\[1\].at: is required for a station"),
        ("name: bo", "name: bo, model: wafle", r"robots\[2\].model: unknown model 'wafle'"),
        ("source: odom", "source: tf", "means nothing with tf"),
        ("name: bo", "name: ada", "two robots are named 'ada'"),
        ("name: bo", "name: bo, namespace: 2 b", "is not a ROS name"),
        ("key: team.key", "key: other.key", r":8: radio.key: .*other.key is missing. Copy"),
        ("version: 1", "version: 1\nworld: {map: floor.png}", "name its YAML file"),
        ("version: 1", "version: 2", "this release reads 1, not 2"),
    ],
)
def test_a_fault_is_named(path, old, new, message):
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_fleet(path)


def test_a_file_of_the_other_kind_is_called_that(path):
    with pytest.raises(InputError, match="looks like a fleet file, and a scenario is needed"):
        load_scenario(path)
    with pytest.raises(InputError, match="looks like a scenario, and a fleet file is needed"):
        load_fleet(Path(__file__).parents[2] / "worlds" / "tunnel.yaml")
