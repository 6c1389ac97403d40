"""The fits and a forecast, against PyDMD, deeptime, kooplearn and pykoop."""

import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import contenders as c
from benchmarks import problems
from benchmarks.harness import (
    Contender,
    Measurement,
    eigenvalue_error,
    measure,
)

OURS = "Koopman Notes"
PLAIN, FLOOR = "the plain products alone", "our products at full speed"
DMD_PEERS: dict[str, Contender] = {
    "deeptime": c.deeptime_dmd,
    "PyDMD": c.pydmd_dmd,
    "PyDMD, randomised": partial(c.pydmd_dmd, randomised=True),
}
lorenz96 = cache(problems.lorenz96)


def _near(reference: np.ndarray) -> Callable[[Any], float]:
    return partial(eigenvalue_error, reference=reference)


def _cases() -> Iterator[
    tuple[str, Callable[[], Any], Any, dict[str, Contender]]
]:
    """Name, data, a maker of the error measure, and the contenders."""
    yield (
        "field",
        problems.field,
        lambda x: _near(problems.svd_dmd(x)),
        {
            OURS: c.ours_dmd,
            "kooplearn": c.kooplearn_field,
            **DMD_PEERS,
            PLAIN: c.field_products,
            FLOOR: c.field_floor,
        },
    )
    yield (
        "noisy field",
        partial(problems.field, noise=0.1),
        lambda x: _near(problems.svd_dmd(x)),
        {OURS: c.ours_dmd, "kooplearn": c.kooplearn_field},
    )
    yield (
        "delays",
        problems.signal,
        lambda x: _near(problems.svd_dmd(problems.hankel_rows(x))),
        {
            OURS: c.ours_dmd,
            "kooplearn": c.kooplearn_delays,
            **DMD_PEERS,
            "pykoop": c.pykoop_dmd,
        },
    )
    yield (
        "EDMD",
        lorenz96,
        lambda x: _near(problems.qr_edmd(x)),
        {
            OURS: c.ours_edmd,
            "kooplearn": c.kooplearn_edmd,
            "deeptime": c.deeptime_edmd,
            "pykoop": c.pykoop_edmd,
            PLAIN: c.edmd_products,
            FLOOR: c.edmd_floor,
        },
    )
    kernel = partial(c.kooplearn_kernel, n_components=100)
    yield (
        "kernel",
        problems.duffing,
        lambda x: _near(problems.dense_kernel_edmd(x)),
        {
            OURS: c.ours_kernel,
            "kooplearn": partial(kernel, eigen_solver="arpack"),
            "kooplearn, randomised": partial(
                kernel, eigen_solver="randomized", iterated_power=1
            ),
            "kooplearn, Nyström": partial(kernel, nystroem=True),
            "deeptime": c.deeptime_kernel,
        },
    )
    yield (
        "forecast",
        lorenz96,
        lambda x: lambda rows: float(np.abs(rows[:50] - x[1:51]).max()),
        {OURS: c.ours_forecast, "pykoop": c.pykoop_forecast},
    )
    yield (
        "small",
        partial(problems.field, 30, 100),
        lambda x: _near(problems.svd_dmd(x)),
        {
            OURS: c.ours_dmd,
            "deeptime": c.deeptime_dmd,
            "PyDMD": c.pydmd_dmd,
            "pykoop": c.pykoop_dmd,
        },
    )


def _row(found: Measurement, ours: Measurement, error: Any) -> dict[str, Any]:
    ratios = [a / b for a, b in zip(found.turns, ours.turns)]
    varied = len(ratios) > 1 and found is not ours
    return {
        "seconds": found.seconds,
        "ratio": found.seconds / ours.seconds,
        "by turn": f"{min(ratios):.3g} to {max(ratios):.3g}" * varied,
        "stolen": f"{np.median(found.stolen):.0%}" if found.stolen else "",
        "peak MB": round(found.megabytes),
        "error": None if found.result is None else error(found.result),
    }


def run(only: tuple[str, ...] = ()) -> list[dict[str, Any]]:
    """One row for each case and contender; `ratio` is its time over ours."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "x.npy"
        for case, data, make_error, contenders in _cases():
            if only and case not in only:
                continue
            x = data()
            np.save(path, x)
            error = make_error(x)
            found = measure([(one, path) for one in contenders.values()])
            rows += [
                {"case": case, "library": name, **_row(one, found[0], error)}
                for name, one in zip(contenders, found)
            ]
    return rows
