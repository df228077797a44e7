"""What the launch files start, tested without launch."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

from multihop.basics.errors import InputError
from multihop.basics.geometry import Point
from multihop.radios.key import write_new_key
from multihop.scenario.fleet import load_fleet
from multihop.world.nav2_map import read_nav2_map
from multihop.world.world import World

pytest.importorskip("multihop_msgs.msg", reason="needs ROS 2; ./run test sets it up")

from multihop_ros.launching import gazebo_programs
from multihop_ros.launching.plans import plan_robot, plan_simulation
from multihop_ros.launching.processes import processes_on
from multihop_ros.simulation.conductor.nav2_lifecycle import NAV2_SERVERS

ROOT = Path(__file__).parents[3]
DEFAULTS = {"scenario": "tunnel", "seed": "", "speed": "1", "result": "", "physics": "mujoco"}
DEFAULTS |= {"gui": "false", "rviz": "false", "driver": "builtin", "stay": "false"}
DEFAULTS |= {"lidar": "gpu", "gazebo": "harmonic", "report": "", "record": ""}


@pytest.fixture
def official(monkeypatch):
    """Gazebo and ros_gz_bridge are found, as in an official install. Neither is started."""
    monkeypatch.setattr(shutil, "which", lambda tool: f"/opt/ros/bin/{tool}")
    monkeypatch.setattr(gazebo_programs, "get_packages_with_prefixes", lambda: ["ros_gz_bridge"])


def programs_of(folder, **arguments):
    plan = plan_simulation(DEFAULTS | arguments, ROOT, folder)
    return {program.label: program for program in plan.programs}


def parameters_of(program, node):
    return json.loads(program.parameters.read_text())[f"/**/{node}"]["ros__parameters"]


def test_a_gazebo_launch_has_the_server_the_bridge_and_every_robot(tmp_path, official):
    programs = programs_of(tmp_path, physics="gazebo")
    robots = {
        f"{r}.{e}" for r in ("base", "r2", "r3", "r4", "scout") for e in ("stack", "watchdog")
    }
    assert set(programs) == {
        "gazebo-server",
        "bridge",
        "gazebo",
        "gate",
        "transforms",
        "conductor",
        *robots,
    }
    *words, world = programs["gazebo-server"].arguments
    assert words == ["sim", "-s", "-r", "--headless-rendering"]
    assert "gz-sim-sensors-system" in Path(world).read_text()
    assert programs["bridge"][1:3] == ("ros_gz_bridge", "parameter_bridge")
    assert Path(programs["bridge"].arguments[-1].removeprefix("config_file:=")).exists()
    assert parameters_of(programs["r3.stack"], "driver")["start"] == [5, 2, 0]
    assert "bodies" in programs_of(tmp_path)


def test_without_ros_gz_bridge_only_harmonic_will_do(tmp_path, official, monkeypatch):
    monkeypatch.setattr(gazebo_programs, "get_packages_with_prefixes", list)
    with pytest.raises(InputError, match="not Gazebo Harmonic, and any other needs ros_gz_bridge"):
        programs_of(tmp_path, physics="gazebo")


def test_the_window_opens_only_on_a_display(tmp_path, official, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":1")
    assert not programs_of(tmp_path, physics="gazebo", gui="true")["gazebo-gui"].ends_launch(0)
    monkeypatch.delenv("DISPLAY")
    assert "gazebo-gui" not in programs_of(tmp_path, physics="gazebo", gui="true")


def test_gazebo_is_told_where_the_models_of_a_users_world_are(tmp_path, monkeypatch, official):
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", "/theirs")
    example = ROOT / "examples" / "own_world"
    arguments = {"physics": "gazebo", "scenario": str(example / "scenario.yaml")}
    plan = plan_simulation(DEFAULTS | arguments, ROOT, tmp_path)
    folders = plan.environment["GZ_SIM_RESOURCE_PATH"].split(":")
    assert folders[:3] == ["/theirs", str(example), str(example / "models")]
    assert "storeroom.sdf" in plan.programs[0].failure(0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "scuot"}, "did you mean 'scout'"),
        ({"speed": "fast"}, "speed: must be a number"),
        ({"result": "/nowhere/result.json"}, "cannot be written"),
        ({"physics": "gazebo"}, "there is no `gz` on the path.*ros-jazzy-ros-gz"),
    ],
)
def test_a_bad_launch_argument_is_named(tmp_path, monkeypatch, arguments, message):
    monkeypatch.setattr(shutil, "which", lambda tool: None)
    with pytest.raises(InputError, match=message):
        programs_of(tmp_path, **arguments)


def test_each_robots_nav2_has_its_own_frames_and_the_scenarios_walls(tmp_path):
    programs = programs_of(tmp_path, scenario="warehouse", driver="nav2")
    controller = programs["flo.controller_server"]
    assert (controller.namespace, controller.arguments[-1]) == ("flo", "cmd_vel:=cmd_vel_nav2")
    nodes = {
        k: v["ros__parameters"]
        for k, v in yaml.safe_load(controller.parameters.read_text()).items()
    }
    assert nodes["/**/local_costmap"]["global_frame"] == "flo/odom"
    assert all(f"flo.{name}" in programs for name in NAV2_SERVERS)
    drawn = World.from_grid(read_nav2_map(Path(nodes["/**/map_server"]["yaml_filename"])))
    assert drawn.clearance(Point(5, 3.3)) == pytest.approx(0.675, abs=0.05)
    assert parameters_of(programs["flo.stack"], "driver")["driver"] == "nav2"


def test_people_are_refused(tmp_path):
    (scenario := tmp_path / "s.yaml").write_text(
        "version: 1\nworld: {size: [4, 4], people: 1}\nrobots: [{name: a, at: [1, 1]}]"
    )
    with pytest.raises(InputError, match="people walk only in the event simulator"):
        programs_of(tmp_path, scenario=str(scenario))


def test_a_robots_launch_has_the_fleets_settings(tmp_path):
    write_new_key(tmp_path / "team.key")
    arguments = {"fleet": shutil.copy(ROOT / "config" / "fleet.yaml", tmp_path), "driver": ""}
    stack, watchdog = plan_robot(arguments | {"name": "bo"}, tmp_path).programs
    assert (stack.executable, watchdog.executable) == ("robot", "watchdog")
    assert parameters_of(stack, "radio")["udp"] == ["wlan0"]
    assert parameters_of(stack, "driver")["needs_scan"]
    assert not parameters_of(stack, "beacon")["disk"]
    for program in (stack, watchdog):
        assert [program.ends_launch(s) for s in (-9, 0, 1, 2)] == [False, False, False, True]
    with pytest.raises(InputError, match="did you mean 'bo'"):
        plan_robot(arguments | {"name": "bob"}, tmp_path)


def test_a_crash_fails_the_launch_with_its_likely_cause_and_a_failed_job_does_not(
    tmp_path, official
):
    programs = programs_of(tmp_path, physics="gazebo")
    assert "died of SIGSEGV" in programs["gazebo-server"].failure(-11)
    assert "lidar:=rays" in programs["gazebo-server"].failure(-11)
    assert [bool(programs["conductor"].failure(s)) for s in range(4)] == [False, False, True, True]
    with_rays = programs_of(tmp_path, physics="gazebo", lidar="rays")
    assert "renderer" not in with_rays["gazebo-server"].failure(-11)


@pytest.mark.parametrize("source", ["tf", "pose"])
def test_ros_can_read_the_parameters_of_a_robot_that_has_no_mark(source, tmp_path):
    from rclpy.context import Context

    (tmp_path / "f.yaml").write_text(
        f"{{version: 1, radio: {{range: 5, external: true}}, pose: {{source: {source}}}, "
        "drive: {lidar_mount: [0, 0.1, 0]}, robots: [{name: a}]}"
    )
    for process in processes_on(load_fleet(tmp_path / "f.yaml"), "a"):
        context = Context()
        context.init(["--ros-args", "--params-file", str(process.write_parameters(tmp_path))])
        assert context.ok()
        context.shutdown()


MIXED = """
version: 1
models: {cart: {radius: 0.3, max_speed: 1, acceleration: 0.4}}
places: {dock: [1, 2, 3], far ward: [4, 5]}
auction: {regroup: true}
"""


def test_each_robots_nav2_has_its_own_size_and_a_station_has_only_a_stack(tmp_path):
    (tmp_path / "s.yaml").write_text(
        f"{MIXED}world: {{size: [4, 4]}}\n"
        "robots: [{name: a, at: [1, 1], model: station}, {name: b, at: [2, 1], model: cart}]"
    )
    programs = programs_of(tmp_path, scenario=str(tmp_path / "s.yaml"), driver="nav2")
    assert [label for label in programs if label.startswith("a.")] == ["a.stack"]
    nodes = yaml.safe_load(programs["b.controller_server"].parameters.read_text())
    costmap = nodes["/**/local_costmap"]["ros__parameters"]
    assert (costmap["robot_radius"], costmap["inflation_layer"]["inflation_radius"]) == (0.3, 0.5)


def test_a_fleets_bodies_and_places_reach_the_nodes_and_a_station_needs_no_tf(tmp_path):
    import rclpy

    from multihop_ros.common.process import destroy
    from multihop_ros.launching.local_domain import local_domain
    from multihop_ros.onboard.nodes.auction import AuctionNode
    from multihop_ros.onboard.nodes.driver import DriverNode

    (tmp_path / "f.yaml").write_text(
        f"{MIXED}radio: {{range: 5, external: true}}\npose: {{source: tf}}\nrobots:\n"
        "  - {name: a, at: [1, 1], model: station, holds_place: true}\n"
        "  - {name: b, model: cart, radius: 0.4}\n"
        "  - {name: c, model: turtlebot4, max_speed: 0.2}\n"
    )
    fleet = load_fleet(tmp_path / "f.yaml")
    (stack,) = processes_on(fleet, "a")
    with local_domain(tmp_path):
        rclpy.init(args=["--ros-args", "--params-file", str(stack.write_parameters(tmp_path))])
        try:
            nodes = driver, auction = DriverNode(), AuctionNode("station")
            for node in nodes:
                destroy(node)
        finally:
            rclpy.shutdown()
    assert (driver.body.is_station, driver.team_bodies) == (True, fleet.scenario.bodies)
    assert auction.places == fleet.scenario.places
    assert (auction.holds_place, auction.settings.regroup) == (True, True)
