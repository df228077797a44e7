"""Robots put into a user's Gazebo world. test/launch runs the example in Gazebo itself."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from multihop.cli import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_world"
SYSTEMS = ["Physics", "SceneBroadcaster", "Sensors", "UserCommands"]
SENSORS = '<plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors"/>'


@pytest.fixture
def site(tmp_path, monkeypatch):
    for variable in ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "SDF_PATH"):
        monkeypatch.delenv(variable, raising=False)
    return shutil.copytree(EXAMPLE, tmp_path / "R&D <site>").resolve()


def world_of(content):
    return f'<sdf version="1.6">\n<world name="w">\n{content}\n</world></sdf>'


def include(uri, more=""):
    return f"<include><uri>{uri}</uri>{more}</include>"


def mesh(use, uri):
    shape = f'<{use} name="s"><geometry><mesh><uri>{uri}</uri></mesh></geometry></{use}>'
    return f'<model name="{use}"><link name="l">{shape}</link></model>'


def export(site, text=None):
    if text is not None:
        (site / "storeroom.sdf").write_text(text)
    return main(["export", str(site / "scenario.yaml"), str(site.parent / "out")])


def exported(site, text=None):
    assert export(site, text) == 0
    return ElementTree.parse(site.parent / "out" / "world.sdf").find("world")


def names(world, tag):
    return [each.get("name") for each in world.findall(tag)]


def systems(world):
    return sorted(name.rpartition("::")[2] for name in names(world, "plugin"))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_world_gains_robots_and_systems_and_no_walls_from_the_map(site, capsys):
    world = exported(site)
    assert names(world, "model") == ["room", "pillar", "ada", "bo"]
    assert world.findtext("model[@name='bo']/pose") == "-1.4 -0.2 0 0 0 0"
    assert systems(world) == SYSTEMS
    files = {uri.text for uri in world.iter("uri")}
    assert files == {str(site / "meshes" / "pillar.obj"), str(site / "models" / "rack")}
    assert f"GZ_SIM_RESOURCE_PATH: {site}:{site / 'models'}" in capsys.readouterr().err


def test_no_system_is_named_twice_even_if_a_model_brings_it(site):
    edit(site / "models" / "rack" / "model.sdf", "</model>", f"{SENSORS}</model>")
    theirs = '<plugin filename="x" name="ignition::gazebo::systems::Physics"/>'
    world = exported(site, world_of(theirs + include("model://rack")))
    assert systems(world) == ["Physics", "SceneBroadcaster", "UserCommands"]


@pytest.mark.parametrize(("theirs", "ours"), [("0.001", "0.001"), ("0.1", "0.004"), ("", "0.004")])
def test_the_launch_sets_the_speed_and_the_step_is_kept_if_it_is_short_enough(site, theirs, ours):
    pace = f"<max_step_size>{theirs}</max_step_size><real_time_factor>0</real_time_factor>"
    (physics,) = exported(site, world_of(f"<physics><dart/>{pace}</physics>")).findall("physics")
    settings = [(each.tag, each.text) for each in physics]
    assert settings == [("dart", None), ("max_step_size", ours), ("real_time_factor", "1")]


def test_a_world_from_gazebo_classic_gets_a_floor_a_sun_and_the_scenarios_clutter(site, caplog):
    edit(site / "scenario.yaml", "world:\n", "world:\n  clutter: [[0.5, 1.5, 0.2]]\n")
    content = include("model://sun") + include("model://ground_plane")
    content += '<model name="the-scenery"/><plugin filename="libgazebo_ros_state.so"/><state/>'
    world = exported(site, world_of(content))
    assert (names(world, "include"), len(names(world, "light"))) == ([], 1)
    assert len(set(names(world, "model"))) == 4
    floor, box = world.findall("model")[1].findall("link/collision")
    assert (floor.findtext("pose").split()[2], box.findtext("pose")[:7]) == ("-0.1", "0.5 1.5")
    assert "libgazebo_ros_state.so runs only in Gazebo Classic" in caplog.text
    assert "<state>" in caplog.text


def test_files_are_found_on_the_resource_path_and_in_ros_packages(site, tmp_path, monkeypatch):
    shutil.move(site / "models", tmp_path / "library")
    shutil.move(site / "meshes", tmp_path / "install" / "share" / "depot")
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", f"::{tmp_path / 'library'}")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
    content = include(" model://rack\n") + mesh("collision", "package://depot/pillar.obj")
    content += mesh("visual", "file://storeroom.png")
    files = [Path(uri.text) for uri in exported(site, world_of(content)).iter("uri")]
    assert [file.name for file in files if file.exists()] == ["rack", "pillar.obj", "storeroom.png"]


def test_a_lost_picture_or_a_model_on_the_web_is_only_a_warning(site, caplog):
    address = "https://example.invalid/models/Chair"
    world = exported(site, world_of(mesh("visual", "lost.dae") + include(address)))
    assert [uri.text for uri in world.iter("uri")] == ["lost.dae", address]
    assert "storeroom.sdf:3: cannot find lost.dae" in caplog.text
    assert f"Gazebo will download {address}" in caplog.text


def test_what_gazebo_reads_though_it_is_not_quite_xml_is_kept(site):
    plugin = '<plugin gz:mode="x"><uri>a</uri><text><![CDATA[<!-- b -->]]></text></plugin>'
    assert export(site, f'\n <?xml version="1.0"?><!-- a --- b -->{world_of(plugin)}') == 0
    written = "".join((site.parent / "out" / "world.sdf").read_text().split())
    assert '<plugingz:mode="x"><uri>a</uri><text>&lt;!--b--&gt;</text>' in written


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "storeroom.sdf:1: is not SDF, which is XML"),
        ("#VRML_SIM R2023b utf8\nWorldInfo {}", "storeroom.sdf:1: is not SDF"),
        ("<!--\n\n-->" + world_of("<model>"), "storeroom.sdf:6: is not SDF, which is XML: mism"),
        ('<robot name="r"/>', "is URDF, and is not SDF"),
        ("<mujoco/>", "it begins with <mujoco>"),
        ('<sdf><world name="w"/></sdf>', "needs its version"),
        ('<sdf version="1.8"><model name="m"/></sdf>', "has no <world>; <include> this model"),
        (world_of('</world><world name="x">'), ":3: has a second <world>"),
        (world_of('<xacro:if value="1"/>'), ":3: is a xacro template"),
        (world_of("<a>" * 2000 + "</a>" * 2000), "nested more than 200 deep"),
        (world_of('<light name="bo"/>'), ":3: the world already has something named 'bo'"),
        (world_of(include("model://rack", "<name>ada</name>")), "something named 'ada'"),
        (world_of(include("model://rock")), ":3: cannot find model://rock; put it beside"),
        (world_of(include("meshes")), "meshes/model.config: cannot be read"),
        (world_of(mesh("collision", "wall.stl")), ":3: cannot find wall.stl"),
        (world_of(include("storeroom.sdf")), ":3: storeroom.sdf includes itself"),
    ],
    ids=range(16),
)
def test_a_world_that_cannot_be_used_is_refused_with_the_cause(site, capsys, text, message):
    assert export(site, text) == 2
    assert message in capsys.readouterr().err
    assert not (site.parent / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rack.obj", "gone.obj", "model.sdf:7: cannot find model://rack/meshes/gone.obj"),
        ('<model name="rack">', '<model name="ada">', "storeroom.sdf:3: the world already has"),
    ],
)
def test_an_included_model_is_checked_too(site, capsys, old, new, message):
    edit(site / "models" / "rack" / "model.sdf", old, new)
    assert export(site, world_of(include("model://rack"))) == 2
    assert message in capsys.readouterr().err


def test_export_never_writes_over_the_users_world(site, capsys):
    before = (site / "storeroom.sdf").rename(site / "world.sdf").read_text()
    edit(site / "scenario.yaml", "storeroom.sdf", "world.sdf")
    assert main(["export", str(site / "scenario.yaml"), str(site / "meshes" / "..")]) == 2
    assert "export to another folder" in capsys.readouterr().err
    assert (site / "world.sdf").read_text() == before
