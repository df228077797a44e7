"""Runs a trial for many settings and seeds, on all cores or on Dask, and survives being killed.

Each finished run is added to a journal at once, and is not run again.
"""

import hashlib
import json
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from multihop.basics.errors import HostError, InputError, needing

JOURNAL_VERSION = 1
MOST_RUNS = 1_000_000

_CONNECTING = 10  # seconds

Row = dict[str, Any]
Trial = Callable[[Row, int], list[Row]]  # from settings and a seed; it must be fit for pickle


class Run(NamedTuple):
    settings: Row
    seed: int
    inputs: str = ""  # a digest of whatever else decides the outcome


class Workers(NamedTuple):
    processes: int | None = None  # or one for each core
    scheduler: str | None = None  # Dask's address


def carry_out(trial: Trial, runs: Sequence[Run], journal: Path, workers: Workers) -> list[Row]:
    """Each row begins with its run's settings and seed. Their order is that of `runs`."""
    keys = [_key_of(run) for run in runs]
    done = _read_journal(journal)
    waiting = {key: run for key, run in zip(keys, runs, strict=True) if key not in done}
    spread = _on_dask if workers.scheduler else _on_cores
    try:
        file = journal.open("a", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{journal}: cannot be written: {error.strerror}") from None
    progress = tqdm(total=len(runs), initial=len(runs) - len(waiting), unit="run", mininterval=0.5)
    with file, progress, closing(spread(trial, waiting, workers)) as finished:
        for key, rows in finished:
            # It begins a new line, in case a kill left the last one unfinished.
            line = json.dumps({"version": JOURNAL_VERSION, "key": key, "rows": rows})
            print(f"\n{line}", end="", file=file, flush=True)
            done[key] = json.loads(line)["rows"]
            progress.update()
    return [
        {**run.settings, "seed": run.seed, **row}
        for key, run in zip(keys, runs, strict=True)
        for row in done[key]
    ]


def _key_of(run: Run) -> str:
    return hashlib.sha256(json.dumps([_code_digest(), *run], sort_keys=True).encode()).hexdigest()


@cache
def _code_digest() -> str:
    """Runs of another release are kept in the journal, but not mixed with this one's."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _read_journal(journal: Path) -> dict[str, list[Row]]:
    done = {}
    with suppress(OSError), journal.open("rb") as lines:
        for line in lines:
            with suppress(ValueError, LookupError, TypeError, RecursionError):
                entry = json.loads(line)
                if entry["version"] == JOURNAL_VERSION:
                    done[entry["key"]] = entry["rows"]
    return done


Finished = Generator[tuple[str, list[Row]], None, None]


def _on_cores(trial: Trial, runs: Mapping[str, Run], workers: Workers) -> Finished:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    spawn = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers.processes or cores, spawn, _become_worker)
    try:
        keys = {pool.submit(trial, run.settings, run.seed): key for key, run in runs.items()}
        for future in as_completed(keys):
            yield keys[future], future.result()
    except BrokenProcessPool:
        raise HostError(
            "a worker died, perhaps for lack of memory; run it again to go on"
        ) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown()


def _become_worker() -> None:
    """Ctrl-C is the parent's business, and its death is the worker's."""

    def die_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.getLogger("multihop").setLevel(logging.ERROR)  # the parent has warned already
    threading.Thread(target=die_with_parent, daemon=True).start()


def _on_dask(trial: Trial, runs: Mapping[str, Run], workers: Workers) -> Finished:
    with needing("--scheduler", "distributed"):
        import distributed
    try:
        client = distributed.Client(workers.scheduler, timeout=_CONNECTING)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {workers.scheduler}: {error}") from None
    with client:
        settings, seeds = (
            [run.settings for run in runs.values()],
            [run.seed for run in runs.values()],
        )
        keys = dict(zip(client.map(trial, settings, seeds, pure=False), runs, strict=True))
        for future in distributed.as_completed(list(keys)):
            yield keys.pop(future), future.result()
