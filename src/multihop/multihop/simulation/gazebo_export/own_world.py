"""A user's own Gazebo world, checked, and ready for robots to be put into it."""

import logging
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from multihop.simulation.gazebo_export.resources import Resources, text_of
from multihop.simulation.gazebo_export.sdf_file import SdfFile

_log = logging.getLogger(__name__)

_NAMED = ("model", "actor", "light", "frame", "joint")  # a world's children share one set of names
# Gazebo Classic came with these two models, and nearly all of its worlds include them.
GROUND_PLANE, SUN = "model://ground_plane", "model://sun"


class OwnWorld:
    def __init__(self, path: Path, robots: Collection[str]) -> None:
        """`robots` are the names of the models that are to be added."""
        self._file, self._resources = SdfFile(path), Resources(path)
        self.sdf, self.world = self._file.root, self._only_world()
        self.lacks = self._drop_classic_models()
        self._resources.resolve(self._file)
        self._names = set()
        for name, element in self._named_children():
            if name in robots:
                cause = f"the world already has something named {name!r}, as a robot is"
                raise self._file.error(element, f"{cause}; remove it, or rename one of them")
            self._names.add(name)
        self._warn_of_classic()

    def has_system(self, system: str) -> bool:
        """Some robots' models bring the Sensors system along, and a second would crash."""
        plugins = [plugin for _, plugin in self._plugins()]
        return any(plugin.get("name", "").endswith(f"::systems::{system}") for plugin in plugins)

    def unused_name(self, name: str) -> str:
        return self.unused_name(f"{name}-too") if name in self._names else name

    def _only_world(self) -> Element:
        root, worlds = self._file.root, self._file.root.findall("world")
        if root.tag != "sdf":
            what = "is URDF, and " * (root.tag == "robot")
            raise self._file.error(root, f"{what}is not SDF: it begins with <{root.tag}>")
        if not re.fullmatch(r"\d+\.\d+", root.get("version", "")):
            raise self._file.error(root, '<sdf> needs its version, such as version="1.8"')
        if not worlds:
            remedy = "; <include> this model in one" * (root.find("model") is not None)
            raise self._file.error(root, f"has no <world>{remedy}")
        if worlds[1:]:
            raise self._file.error(worlds[1], "has a second <world>, and robots can be in only one")
        return worlds[0]

    def _drop_classic_models(self) -> set[str]:
        """Gives those that are not to be found, for the caller to make up for."""
        dropped = set()
        for include in self.world.findall("include"):
            uri = text_of(include.find("uri"))
            if uri in (GROUND_PLANE, SUN) and not self._resources.find(uri, self._file.path.parent):
                self.world.remove(include)
                dropped.add(uri)
        return dropped

    def _named_children(self) -> Iterator[tuple[str, Element]]:
        for element in self.world:
            if element.tag in _NAMED:
                yield element.get("name", ""), element
            elif element.tag == "include":
                yield text_of(element.find("name")) or self._name_within(element), element

    def _name_within(self, include: Element) -> str:
        uri = text_of(include.find("uri"))
        if (file := self._resources.included.get(Path(uri))) is None:
            return unquote(uri.rstrip("/").rpartition("/")[2])  # a guess, at one on the web
        return next((e.get("name", "") for e in file.root.iter() if "name" in e.attrib), "")

    def _plugins(self) -> Iterator[tuple[SdfFile, Element]]:
        for file in (self._file, *self._resources.included.values()):
            yield from ((file, plugin) for plugin in file.root.iter("plugin"))

    def _warn_of_classic(self) -> None:
        for file, plugin in self._plugins():
            if (library := plugin.get("filename", "")).startswith("libgazebo_"):
                place = file.place_of(plugin)
                _log.warning("warning: %s: %s runs only in Gazebo Classic", place, library)
        for state in self.world.findall("state"):
            cause = "only Gazebo Classic reads <state>, so each model is at its own <pose>"
            _log.warning("warning: %s: %s", self._file.place_of(state), cause)
