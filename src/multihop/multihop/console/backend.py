"""The console's use of its client: it gives the page's orders, and makes the page's documents."""

import math
import secrets
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from multihop.console import site_cards
from multihop.console.activity_log import ActivityLog
from multihop.console.documents import Document
from multihop.console.ended_tasks import EndedTasks
from multihop.console.feeds import Feeds
from multihop.console.mission_cards import MissionCards
from multihop.console.operator_requests import OperatorRequest, RequestParser
from multihop.console.task_cards import open_tasks
from multihop.console.team_setup import TeamSetup, explored_ground
from multihop.console.view_builder import ViewBuilder
from multihop.station.call_runner import StationError
from multihop.station.client import TeamClient
from multihop.station.session import nobody_heard
from multihop.station.verbs.job_handle import JobHandle
from multihop.station.verbs.mission_states import ExplorationState
from multihop.station.verbs.status_verbs import TeamStatus
from multihop.station.verbs.task_verbs import HistoryNews
from multihop.station.verbs.tunnel_verbs import Listener

VERSION = 1
_ENDED_SHOWN = 5
# These are in real seconds, however fast a simulation is.
PATIENCE = 2.0  # for the station, since the page waits only a little longer
_VIEW_PERIOD, _MAP_PERIOD, _STALE = 0.2, 2.0, 2.0

# The client would have these wait until a new station has heard the team, and the page cannot wait.
_NEED_NEWS = ("resume", "home", "scout", "explore")


class Backend:
    """Stands between the web server and a `TeamClient`. Any thread may call it."""

    def __init__(self, team: TeamClient, setup: TeamSetup) -> None:
        self.name = setup.config.name
        self.orders = RequestParser(setup)
        self._team, self._lock = team, threading.Lock()
        self._view_builder, self._missions = ViewBuilder(), MissionCards()
        self._ended, self._log = EndedTasks(), ActivityLog()
        self._feeds = Feeds(setup.config)
        self._listener: Listener | None = None
        self._documents: dict[str, Document] = {}
        self._editions: dict[str, str] = {}  # a page reloads a document when its edition changes
        self._viewed_at = self._mapped_at = -math.inf
        self._mapped: ExplorationState | None = None  # as it stood when its map was fetched
        self._last_order: int | None = None  # its job's number
        self._first_setup = self._setup = setup
        self._world, self._keep_out = setup.config.world, setup.config.keep_out
        self._followed: tuple[float, int] | None = None  # the station's start and site
        self._fingerprints: tuple[str, str] | None = None  # of `_world` and `_keep_out`
        self._facts: dict[str, Any] = {}
        self._publish_facts(setup)

    def read(self, name: str) -> Document:
        """Returns a document. A stale view raises `TimeoutError`, so that no page shows it."""
        if name == "view" and time.monotonic() > self._viewed_at + _STALE:
            raise TimeoutError
        if name == "history":  # which is long, and seldom read
            return Document.of(self._ended.document())
        return self._documents[name]

    def saved_map(self) -> Document:
        """A zip of the explored map's two files. Raises `InputError` or `StationError`."""
        with tempfile.TemporaryDirectory() as folder:
            (files := Path(folder, "map")).mkdir()
            self._team.save_map(files / "map.yaml")
            archive = shutil.make_archive(str(files), "zip", files)
            return Document("application/zip", Path(archive).read_bytes())

    def give(self, order: OperatorRequest) -> str:
        """Returns a message for the operator. Raises `InputError` or `StationError`."""
        if order.kind in _NEED_NEWS and not self._team.watch().has_caught_up:
            raise nobody_heard(so="the order was not given")
        given = order.give(self._team)
        if order.kind == "refresh":
            return "Asking every robot for its status"
        if order.is_stop and isinstance(given, JobHandle):
            if given.job == self._last_order:
                return "The stop is already on its way."
            self._last_order = given.job
        fate, tone = "sent", ""
        with suppress(StationError):  # the order was given even so
            if given is False or not self._team.watch().is_in_reach:
                fate, tone = self._fate_unheard(order), "doubt"
            self._log.note_order(f"{order.title}: {fate}", tone)
            self.update()
        return f"{order.title}: {fate}"

    def _fate_unheard(self, order: OperatorRequest) -> str:
        if order.kind in ("scout", "explore"):
            return "no robot is in reach, so nobody has it. It fails unless one is heard soon"
        if not self._team.sync_disk():
            return f"no robot has it yet, and it is lost if {self.name} closes: its disk has failed"
        return f"no robot has it yet. It is kept on {self.name}, and goes out when one is heard"

    def update(self) -> None:
        """Brings the documents up to date."""
        with self._lock:
            self._listener = self._listener or self._team.listen()
            for message in self._listener.get_all():
                for name, picture in self._feeds.note(message).items():
                    self._publish(name, picture)
            news, status = self._team.history_news(self._ended.mark), self._team.watch()
            while (edition := (status.started_at, status.site_edition)) != self._followed:
                self._follow_site()
                self._followed, status = edition, self._team.watch()
            self._update_map(status)
            self._documents["view"] = Document.of(self._view(status, news))
            self._viewed_at = time.monotonic()

    @contextmanager
    def kept_fresh(self) -> Iterator[None]:
        """Calls `update` from a thread of its own."""

        def keep() -> None:
            while not closing.is_set():
                with suppress(StationError):  # the view grows stale, which the page shows
                    self.update()
                closing.wait(_VIEW_PERIOD)

        closing, thread = threading.Event(), threading.Thread(target=keep, daemon=True)
        thread.start()
        try:
            yield
        finally:
            closing.set()
            thread.join()

    def _follow_site(self) -> None:
        site = self._team.site(wait=False)
        if (fingerprints := (site.map, site.keep_out)) != self._fingerprints:
            self._world, self._keep_out = self._team.site_map(), self._team.site_keep_out()
            self._fingerprints = fingerprints
        setup = self._setup = self._first_setup.following(site, self._world, self._keep_out)
        self.orders = RequestParser(setup)
        self._publish_facts(setup)

    def _publish_facts(self, setup: TeamSetup) -> None:
        """They carry their edition, so that a page never pairs them with a view of other robots."""
        if (facts := setup.facts()) != self._facts:
            self._facts, edition = facts, secrets.token_hex(4)
            self._documents["site"] = Document.of(facts | {"edition": edition})
            self._editions["site"] = edition

    def _update_map(self, status: TeamStatus) -> None:
        latest = next((it for it in status.jobs[::-1] if isinstance(it, ExplorationState)), None)
        if latest != self._mapped and time.monotonic() > self._mapped_at + _MAP_PERIOD:
            if latest and latest.is_site_map:  # which the page now draws as the floor
                self._publish("explored", Document.of({"free": [], "walls": []}))
            elif grid := self._team.explored_map(wait=False):
                self._publish("explored", Document.of(explored_ground(grid)))
                self._mapped_at = time.monotonic()
            self._mapped = latest

    def _publish(self, name: str, document: Document) -> None:
        """Editions are random, so that a page that outlasts this console reads the next one's."""
        self._documents[name], self._editions[name] = document, secrets.token_hex(4)

    def _view(self, status: TeamStatus, news: HistoryNews) -> dict[str, Any]:
        setup, ended, repeating = self._setup, self._ended, self._team.rounds(wait=False)
        ended.rounds.update(repeating)
        tasks = {task["key"]: task for task in open_tasks(status, setup)}
        titles = {key: task["round"] or task["title"] for key, task in tasks.items()}
        endings = ended.follow(news, status, titles)
        self._log.note_endings(endings, ended, status.time)
        if endings or "history" not in self._editions:
            self._editions["history"] = secrets.token_hex(4)
        latest = (
            task for task in ended.in_order[: -_ENDED_SHOWN - 1 : -1] if task.key not in tasks
        )
        rounds = site_cards.rounds(repeating, status, ended, setup)
        view = self._view_builder.described(status, setup) | {
            "version": VERSION,
            "time": status.time,
            "clock": ended.clock(),
            "editions": self._editions,
            "isInReach": status.is_in_reach,
            "hasCaughtUp": status.has_caught_up,
            "radioProblems": status.radio_problems + status.warnings,
            "feeds": self._feeds.described(status.time),
            "missions": self._missions.described(status, setup),
            "tasks": [*tasks.values(), *map(ended.card, latest)],
            "endedCount": len(ended.in_order),
            "verdict": ended.verdict([each["key"] for each in rounds if each["isOverdue"]]),
            "rounds": rounds,
            "docks": list(map(site_cards.dock, status.docks)),
            "blockages": site_cards.blockages(status.blockages),
        }
        return view | {"log": self._log.described(status, view)}
