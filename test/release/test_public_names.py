"""Every public name of every release is still there, and means the same."""

import copy
import re
import time
from contextlib import ExitStack

import operator_surface
import pytest
import surface
from pins import RELEASES, check_kept, losses, since

PATIENCE = 60  # seconds; only a failure takes that long


def test_every_package_states_one_version_which_no_release_has_had():
    version = surface.run_multihop("--version").split()[-1]
    files = [*surface.ROOT.glob("src/*/package.xml"), *surface.ROOT.glob("src/*/setup.py")]
    stated = {re.search(r'version(?:>|=")(\d+\.\d+\.\d+)', f.read_text())[1] for f in files}
    assert stated == {version}
    assert version not in [folder.name for folder in RELEASES]


@pytest.mark.parametrize(
    "read",
    [
        surface.python_api,
        surface.command_line,
        surface.file_keys,
        surface.launch_arguments,
        surface.event_kinds,
        pytest.param(surface.executables, marks=pytest.mark.ros),
        pytest.param(surface.interfaces, marks=pytest.mark.ros),
    ],
)
def test_names_are_kept(names, read):
    check_kept(with_renamed_default(names)[read.__name__], read())


def with_renamed_default(names):
    """The releases called a scenario's default relay rule `guarded`, which is now called `auto`.

    In 0.2.0 it was already `measured` on a radio that fades. `test_auto_rule.py` holds `auto` to
    what that release chose.
    """
    keys = copy.deepcopy(names["file_keys"])
    assert keys["scenario"]["jobs.relay.rule"]["default"] == "guarded"
    keys["scenario"]["jobs.relay.rule"]["default"] = "auto"
    return names | {"file_keys": keys}


@pytest.mark.slow
@pytest.mark.real_time
@since("0.2.0")
@pytest.mark.parametrize("read", [operator_surface.console, operator_surface.station_answers])
def test_what_an_operator_is_served_is_kept(names, read, tmp_path):
    check_kept(names[read.__name__], read(tmp_path))


@pytest.mark.ros
def test_live_processes_keep_their_nodes_parameters_topics_services_and_actions(
    names, stored, tmp_path
):
    from live_system import LiveSystem

    with ExitStack() as stack:
        system = LiveSystem(stack, tmp_path, stored / "key.txt")
        deadline = time.monotonic() + PATIENCE
        while losses(names["live"], today := system.names()) and time.monotonic() < deadline:
            pass
    check_kept(names["live"], today)


def test_a_world_section_can_still_be_a_key():
    from multihop.scenario.scenario_schema import WorldSection

    rooms = WorldSection(size=(4, 4)), WorldSection(size=(4, 4), doors={"lab": (1, 1, 1, 2)})
    assert len({*rooms, WorldSection(size=(4, 4))}) == 2
