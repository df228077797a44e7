"""Each part of the package imports only from the parts before it, and never from ROS."""

import ast
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "src" / "multihop" / "multihop"
LAYERS = [
    {"__version__", "errors", "geometry", "body", "timers", "recent", "spatial", "files", "world"},
    {"wire", "config", "names", "events", "context", "wheels", "link"},
    {"routing", "tree"},
    {"auction", "relay", "explore", "custom"},
    {"motion"},
    {"robot"},
    {"archive", "radio", "devices", "scenario", "judging", "sim", "gazebo"},
    {"sizing", "summary", "viewing", "experiments", "soak"},
    {"verbs", "cli", "__main__", "__init__"},
]
LIBRARIES = {
    "distributed",
    "matplotlib",
    "mcap_ros2",
    "tqdm",
    "numpy",
    "PIL",
    "scipy",
    "serial",
    "shapely",
    "yaml",
}
INPUT_AND_OUTPUT = {"time", "os", "socket", "threading", "pathlib", "subprocess", "pickle"}


def layer_of(part):
    return next(index for index, parts in enumerate(LAYERS) if part in parts)


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)


@pytest.mark.parametrize(
    "part",
    sorted(p.stem for p in PACKAGE.iterdir() if p.suffix == ".py" or (p / "__init__.py").exists()),
)
def test_imports(part):
    layer = layer_of(part)
    for path in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/*.py")]:
        for top, *rest in imports_of(path):
            if top == "multihop":
                assert layer_of(rest[0]) <= layer, f"{path} imports {rest[0]}"
            else:
                assert top in LIBRARIES | sys.stdlib_module_names, f"{path} imports {top}"
                is_protocol = 0 < layer <= layer_of("robot")
                assert not (is_protocol and top in INPUT_AND_OUTPUT), f"{path} imports {top}"
