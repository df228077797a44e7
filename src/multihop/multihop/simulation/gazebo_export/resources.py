"""Finds the models, meshes and textures that a user's world names, and those that they name."""

import logging
import os
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from multihop.simulation.gazebo_export.sdf_file import SdfFile

RESOURCE_PATH, FORTRESS_RESOURCE_PATH = "GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH"

_log = logging.getLogger(__name__)

_VARIABLES = (RESOURCE_PATH, FORTRESS_RESOURCE_PATH, "SDF_PATH", "GZ_FILE_PATH", "IGN_FILE_PATH")
_FILE_TAGS = ("uri", "filename", "texture", "_map", "color_range_image")  # or how they end
_UNREAD = ("plugin", "script", "state")  # their own formats, or Gazebo Classic's


def nearby_folders(world: Path) -> list[Path]:
    """Where a world's models usually are. Gazebo looks there only if it is told to."""
    shares = [prefix / "share" for prefix in _listed_in("AMENT_PREFIX_PATH")]
    folders = [world.parent, world.parent / "models", world.parent.parent / "models", *shares]
    return list(filter(os.path.isdir, folders))


class Resources:
    def __init__(self, world: Path) -> None:
        self._folders = [*(f for v in _VARIABLES for f in _listed_in(v)), *nearby_folders(world)]
        self.included: dict[Path, SdfFile] = {}  # by the path that an include leads to

    def find(self, uri: str, beside: Path) -> Path | None:
        scheme, _, name = uri.rpartition("://")
        folders = self._folders if scheme in ("model", "package") else [beside, *self._folders]
        return next(filter(os.path.exists, (folder / name for folder in folders)), None)

    def resolve(self, file: SdfFile, includers: tuple[Path, ...] = ()) -> None:
        """Gives each file that it names by its full path, so that the world can be moved."""
        for element, within in _references(file.root, ()):
            uri = text_of(element)
            if uri.startswith(("http://", "https://")):
                place = file.place_of(element)
                _log.warning("warning: %s: Gazebo will download %s if it must", place, uri)
            elif path := self.find(uri, file.path.parent):
                element.text = str(path := path.resolve())
                if within[-1] == "include" and path in includers:
                    raise file.error(element, f"{uri} includes itself")
                if within[-1] == "include" and path not in self.included:
                    self.included[path] = model = SdfFile(_model_file(path))
                    self.resolve(model, (*includers, path))
            elif within[-1] == "include" or "collision" in within:
                remedy = f"put it beside the world, or add its folder to {RESOURCE_PATH}"
                raise file.error(element, f"cannot find {uri}; {remedy}")
            else:  # only its looks are lost
                _log.warning("warning: %s: cannot find %s", file.place_of(element), uri)


def text_of(element: Element | None) -> str:
    return "" if element is None else (element.text or "").strip()


def _references(
    parent: Element, within: tuple[str, ...]
) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Each element that names a file, with the tags round it."""
    within = (*within, parent.tag)
    for element in parent:
        is_terrain = parent.tag == "texture" and element.tag in ("diffuse", "normal")
        is_a_file = is_terrain or element.tag.endswith(_FILE_TAGS)
        if is_a_file and text_of(element) not in ("", "__default__"):
            yield element, within
        if element.tag not in _UNREAD:
            yield from _references(element, within)


def _model_file(path: Path) -> Path:
    """A model's folder has a model.config, which names a file for each version of SDF."""
    if not path.is_dir():
        return path
    config = SdfFile(path / "model.config")
    if not (files := [each for each in config.root.findall("sdf") if text_of(each)]):
        raise config.error(config.root, "names no <sdf> file")
    newest = max(files, key=lambda each: (len(version := each.get("version", "")), version))
    return path / text_of(newest)


def _listed_in(variable: str) -> list[Path]:
    return [Path(each) for each in os.environ.get(variable, "").split(os.pathsep) if each]
