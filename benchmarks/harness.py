"""Time contenders, each in its own process, and measure their memory."""

import contextlib
import gc
import logging
import multiprocessing
import statistics
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy.optimize import linear_sum_assignment

# A contender takes the data, does its imports and any untimed set-up, and
# returns the job to time.
Contender = Callable[[np.ndarray], Callable[[], Any]]
ROUNDS = 25


def peak_memory(job: Callable[[], Any]) -> tuple[Any, float, float]:
    """The job's result, its seconds, and the MB that it added at its peak."""
    process, done = psutil.Process(), threading.Event()
    gc.collect()
    before = peak = process.memory_info().rss

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.002):
            peak = max(peak, process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    start = time.perf_counter()
    try:
        result = job()
    finally:
        seconds = time.perf_counter() - start
        done.set()
        watcher.join()
    return result, seconds, (peak - before) / 1e6


class _Held:
    """The job of the contender that this process belongs to."""

    job: Callable[[], Any]


def _warm_up(contender: Contender, path: Path) -> tuple[Any, float, float]:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    _Held.job = contender(np.load(path))
    return peak_memory(_Held.job)


def _turn() -> float:
    """The median wall time of as many runs as start within 0.2 s.

    One untimed run goes first. After a pause, a virtual machine hands out
    memory slowly, which would count against the libraries that need most.
    """
    _Held.job()
    times: list[float] = []
    while sum(times) < 0.2:
        start = time.perf_counter()
        _Held.job()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def _stolen_seconds() -> float:
    """How long, per core, the host has kept this virtual machine waiting."""
    return getattr(psutil.cpu_times(), "steal", 0.0) / psutil.cpu_count()


def _new_process() -> ProcessPoolExecutor:
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(1, mp_context=context)


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function` in a fresh interpreter, and return its result."""
    with _new_process() as pool:
        return pool.submit(function, *arguments).result()


@dataclass(frozen=True)
class Measurement:
    """A job's result, the seconds of each turn, and the MB at its peak.

    `stolen` is the share of each turn that the host gave to other machines.
    """

    result: Any
    turns: list[float]
    megabytes: float
    stolen: list[float] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        """The median over the turns."""
        return statistics.median(self.turns)

    @property
    def wants_more(self) -> bool:
        """Whether another turn is worth its time."""
        return not self.turns or (min(self.turns) < 5 and sum(self.turns) < 50)


def measure(entries: Sequence[tuple[Contender, Path]]) -> list[Measurement]:
    """Time contenders on their saved data, in turns after a warm-up.

    A machine's speed drifts, and taking turns spreads the drift over all.
    Each stops after 50 s in all. One that needs over 5 s is far behind, and
    gets a single turn; over 10 s, its first run counts as that turn.
    """
    with contextlib.ExitStack() as stack:
        pools = [stack.enter_context(_new_process()) for _ in entries]
        first = [
            pool.submit(_warm_up, *entry).result()
            for pool, entry in zip(pools, entries)
        ]
        found = [
            Measurement(result, [seconds] * (seconds > 10), peak)
            for result, seconds, peak in first
        ]
        for _ in range(ROUNDS):
            for pool, one in zip(pools, found):
                if one.wants_more:
                    time.sleep(0.1)  # the last one's BLAS threads still spin
                    start, before = time.perf_counter(), _stolen_seconds()
                    one.turns.append(pool.submit(_turn).result())
                    lost = _stolen_seconds() - before
                    one.stolen.append(lost / (time.perf_counter() - start))
    return found


def eigenvalue_error(found: np.ndarray, reference: np.ndarray) -> float:
    """The largest distance from a reference eigenvalue to its own match."""
    distance = np.abs(reference[:, None] - np.asarray(found))
    return float(distance[linear_sum_assignment(distance)].max())
