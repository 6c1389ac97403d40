"""How time and memory grow, and fits of records larger than a memory cap."""

import resource
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import koopman_notes as kn
from benchmarks import contenders as c
from benchmarks import problems
from benchmarks.harness import (
    eigenvalue_error,
    in_new_process,
    measure,
    peak_memory,
)

CAP = 768 * 2**20
TONES = np.array([0.1, 0.5, 1.3])


def _repeated_lorenz(n: int) -> np.ndarray:
    return np.tile(problems.lorenz96(50_000), (n // 50_000, 1))


GROWTH = {
    "field, points": (c.ours_dmd, problems.field, 40_000),
    "delays, samples": (c.ours_dmd, problems.signal, 1_000_000),
    "EDMD, samples": (c.ours_edmd, _repeated_lorenz, 500_000),
    "kernel, samples": (c.ours_kernel, problems.duffing, 10_000),
}


def growth(folder: Path) -> list[dict[str, Any]]:
    """Each case at one size and at ten times that size."""
    rows, paths = [], (folder / "small.npy", folder / "large.npy")
    for case, (contender, make, size) in GROWTH.items():
        for path, n in zip(paths, (size, 10 * size)):
            np.save(path, make(n))
        small, large = measure([(contender, path) for path in paths])
        rows.append(
            {
                "case": case,
                "sizes": f"{size:,} and {10 * size:,}",
                "seconds at the larger": large.seconds,
                "time ratio": large.seconds / small.seconds,
                "MB at the smaller": round(small.megabytes),
                "MB at the larger": round(large.megabytes),
            }
        )
    return rows


def _write_tones(path: Path, shape: tuple[int, int]) -> None:
    """Three tones mixed into every channel, written a block at a time."""
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(6, shape[1]))
    x = np.lib.format.open_memmap(path, "w+", float, shape)
    step = max(2**22 // shape[1], 1)
    for start in range(0, len(x), step):
        angles = np.outer(np.arange(start, min(start + step, len(x))), TONES)
        block = np.hstack([np.cos(angles), np.sin(angles)]) @ mixing
        x[start : start + step] = block + rng.normal(0, 1e-4, block.shape)
    x.flush()


def _under_the_cap(fit: Any, path: Path) -> tuple[float, float, float]:
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))
    x = np.load(path, mmap_mode="r")
    try:
        np.array(x)
    except MemoryError:
        model, seconds, _ = peak_memory(lambda: fit(x))
        true = np.exp(1j * np.r_[TONES, -TONES])
        return (
            x.nbytes / CAP,
            seconds,
            eigenvalue_error(model.eigenvalues, true),
        )
    raise RuntimeError("This system does not enforce the memory cap.")


CAPPED = {
    "DMD, 20 delays": (
        (68_000_000, 6),
        partial(kn.fit_dmd, delays=20, rank=6),
    ),
    "EDMD, degree 2": (
        (68_000_000, 6),
        partial(kn.fit_edmd, dictionary=kn.Polynomial(2)),
    ),
    "field": ((1000, 405_000), partial(kn.fit_dmd, rank=6)),
}


def capped(folder: Path) -> list[dict[str, Any]]:
    """Fits of a memory-mapped file, in a process that may allocate 768 MiB."""
    rows, path, written = [], folder / "large.npy", None
    for case, (shape, fit) in CAPPED.items():
        if shape != written:
            _write_tones(path, written := shape)
        times, seconds, error = in_new_process(_under_the_cap, fit, path)
        rows.append(
            {
                "case": case,
                "shape": f"{shape[0]:,} × {shape[1]:,}",
                "record / cap": times,
                "seconds": seconds,
                "error": error,
            }
        )
    return rows


def run() -> list[dict[str, Any]]:
    """Both tables. The second needs Linux, and 3.3 GB of disk."""
    with tempfile.TemporaryDirectory() as folder:
        rows = growth(Path(folder))
        return rows + capped(Path(folder)) if psutil.LINUX else rows
