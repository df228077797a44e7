"""Every public name of every release is still there, and means the same."""

import time
from contextlib import ExitStack

import pytest
import surface
from pins import check_kept, losses

PATIENCE = 60  # seconds; only a failure takes that long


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
    check_kept(names[read.__name__], read())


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
