"""Owns this robot's copy of the site, and keeps the rest of the robot in step with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

from multihop.basics.errors import InputError
from multihop.basics.wording import listed
from multihop.onboard.behaviours.services import Behaviour, Services
from multihop.onboard.behaviours.site.edits import KEEP_OUT, MAP, Item, Value
from multihop.onboard.behaviours.site.events import SiteChanged, SiteWarning
from multihop.onboard.behaviours.site.introduction import Introduction
from multihop.onboard.behaviours.site.packed_map import (
    PackedMap,
    pack_grid,
    unpack_keep_out,
    unpack_map,
)
from multihop.onboard.behaviours.site.request import check_edit
from multihop.onboard.behaviours.site.site_entries import SiteEntries
from multihop.onboard.behaviours.site.site_state import Site, fingerprint_of
from multihop.onboard.config import Member, RobotConfig
from multihop.onboard.duties.duties import Commitment
from multihop.onboard.duties.table import Duty
from multihop.onboard.network.replication.entries import Topic
from multihop.onboard.wire.frame import Message, Ticket
from multihop.world.nav2_map import OccupancyGrid
from multihop.world.world import World

_TO_STOP_THE_WHEELS = 0.01  # seconds, before the robot is busy with a new map
_TOLD_NOTE, _EDITOR_NOTE = "losses told", "editor"


class SiteKeeper(Behaviour):
    """Makes an operator's edits, and gives the robot the team, places and map that stand.

    A team that is sure of having one file, and has edited nothing, sends and keeps nothing for it.
    """

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._entries = SiteEntries(services.context.config, services.replica, self._follow)
        self._applied: Site | None = None
        self._is_editing = self._has_booted = False
        services.replica.subscribers[Topic.SITE] = self._entries
        services.link.neighbours.on_stranger = self._hear_stranger

    @cached_property
    def _introduction(self) -> Introduction:
        return Introduction(self._services)

    @cached_property
    def _out_of_service(self) -> Commitment:
        return self._services.duties.commitment(Duty.OUT_OF_SERVICE)

    @cached_property
    def _joining(self) -> Commitment:
        self._services.beacons.at_usual_pace.append(self._finish_joining)
        return self._services.duties.commitment(Duty.JOIN)

    @property
    def site(self) -> Site:
        return self._applied or self._entries.site()

    @property
    def map(self) -> PackedMap | None:
        return self._packed(MAP)

    @property
    def keep_out(self) -> PackedMap | None:
        return self._packed(KEEP_OUT)

    def _packed(self, item: Item) -> PackedMap | None:
        value = self._entries.values().get(item)
        return value if isinstance(value, PackedMap) else None

    @property
    def lost_edits(self) -> list[str]:
        """In words, those of this member's edits that were overruled."""
        name = self._context.config.name
        return [words for editor, words in self._entries.overruled() if editor == name]

    @property
    def untold_losses(self) -> list[str]:
        """Those `lost_edits` that are new since `note_losses_told`, in this boot or an earlier."""
        told = self._services.replica.archive.notes.get(_TOLD_NOTE, b"").split(b"\n")
        return [words for words in self.lost_edits if words.encode() not in told]

    def note_losses_told(self) -> None:
        archive = self._services.replica.archive
        if (lost := self.lost_edits) or _TOLD_NOTE in archive.notes:
            archive.note(_TOLD_NOTE, "\n".join(lost).encode())

    @property
    def file_edits(self) -> str:
        """In words, whatever this member's file changed for the whole team as it booted."""
        items = listed(list(map(str, self._entries.taken_from_file)))
        return items and f"the fleet file has changed, so the team's site has too: {items}"

    @property
    def file(self) -> RobotConfig:
        """What this robot was given at boot."""
        return self._entries.file

    def boot(self) -> None:
        """Takes back what the disk holds. The site comes first, since it numbers the robots."""
        replica, is_unsure = self._services.replica, not self._context.config.has_team_file
        entries = replica.archive.restore()
        if is_unsure:
            self._introduction.begin()
        if (own := [each for each in entries if each.record.key.topic == Topic.SITE]) or is_unsure:
            self._is_editing = True
            replica.restore(own)
            self._entries.found()
            self._entries.take_in_file_edits()
            self._is_editing = False
            self._follow()
        replica.restore([each for each in entries if each.record.key.topic != Topic.SITE])
        if entries or is_unsure:
            replica.catch_up()
        if words := self.file_edits:
            self._context.events.append(SiteWarning(Ticket(self._context.me, 0), words))
        self._has_booted = True

    def edit(self, item: Item, value: Value) -> None:
        """Changes the site for the whole team, or raises `InputError`."""
        config, site = self._context.config, self.site
        check_edit(site, config.world, config.name, item, value)
        if not self._services.replica.has_room:
            raise InputError("the team's shared state is full, until the outcomes in it expire")
        with self._editing():
            self._entries.post(item, value, self._editor)
            if isinstance(value, Member) and item.name in site.retired:
                self._entries.post(Item("service", item.name), "in", self._editor)

    def take_explored(self, grid: OccupancyGrid) -> None:
        """Makes it the site's map, even if a place lies on ground that was not reached."""
        config, floor = self._context.config, pack_grid(grid)
        check_edit(replace(self.site, places={}, docks={}), config.world, config.name, MAP, floor)
        with self._editing():
            self._entries.post(MAP, floor, self._editor)

    @property
    def _editor(self) -> str:
        """A member that has lost its disk is another editor, since it knows none of its edits."""
        context, archive = self._context, self._services.replica.archive
        if _EDITOR_NOTE not in archive.notes:
            archive.note(_EDITOR_NOTE, b"%06x" % context.random.getrandbits(24))
        return f"{context.config.name}/{archive.notes[_EDITOR_NOTE].decode()}"

    @contextmanager
    def _editing(self) -> Iterator[None]:
        """Several changes, which the robot then follows as one."""
        self._is_editing = True
        try:
            self._entries.found()
            yield
            self._entries.speak_for_itself()
        finally:
            self._is_editing = False
        self._apply(self._entries.site())

    def _follow(self) -> None:
        if not self._is_editing:
            with self._editing():
                pass

    def _hear_stranger(self, sender: int, message: Message) -> None:
        if self._applied is None:
            self._follow()
        self._introduction.hear(sender, message, self._on_introduced)

    def _on_introduced(self) -> None:
        self._services.follow_site(self._context.config)

    def _apply(self, site: Site) -> None:
        context, file, before = self._context, self._entries.file, self._applied
        self._applied, old = site, context.config
        if site == before:
            return
        config = replace(site.applied_to(file), world=old.world, keep_out=old.keep_out)
        is_renumbered = config.team.number_of(file.name) != context.me
        if self._has_booted and (is_renumbered or len(old.team) == 1 < len(config.team) - 1):
            self._services.replica.catch_up(is_newcomer=True)
            self._joining.acquire()
        self._services.follow_site(config)
        if file.name in site.out_of_service + site.retired:
            self._out_of_service.acquire()
        else:
            self._out_of_service.release()
        if site.keep_out != (before.keep_out if before else self._in_file(KEEP_OUT)):
            self._take_keep_out()
        if site.map != (before.map if before else self._in_file(MAP)):
            self._take_map_soon()
        self._tell(site, before)

    def _in_file(self, item: Item) -> str:
        return fingerprint_of(self._entries.in_file.get(item))

    def _take_keep_out(self) -> None:
        packed = self.keep_out
        try:
            areas = unpack_keep_out(packed.data) if packed else None
        except InputError as error:
            self._context.counters[str(error)] += 1
        else:
            self._services.driver.pause()
            self._services.follow_site(replace(self._context.config, keep_out=areas))

    def _take_map_soon(self) -> None:
        if self._has_booted:
            self._services.driver.pause()
            self._context.timers.after(_TO_STOP_THE_WHEELS, self._take_map)
        else:
            self._take_map()

    def _take_map(self) -> None:
        context, floor = self._context, self.map
        try:
            if self.site.map == self._in_file(MAP):
                world = self._entries.file.world
            else:
                world = unpack_map(floor.data) if floor else World()
        except InputError as error:
            context.counters[str(error)] += 1
        else:
            self._services.follow_site(replace(context.config, world=world))
            context.events.append(SiteChanged(Ticket(context.me, 0)))

    def _tell(self, site: Site, before: Site | None) -> None:
        events, job = self._context.events, Ticket(self._context.me, 0)
        events.append(SiteChanged(job))
        told = before.overruled + before.unlike_file if before else ()
        events += [SiteWarning(job, words) for words in site.overruled if words not in told]
        if news := [words for words in site.unlike_file if words not in told]:
            events.append(SiteWarning(job, f"the site overrides the fleet file: {listed(news)}"))

    def _finish_joining(self) -> None:
        if not self._services.replica.is_catching_up:
            self._joining.release()
