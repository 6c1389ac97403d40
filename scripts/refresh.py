"""Run notebooks (all of them, unless some are named) and store the outputs."""

import argparse
import base64
import io
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
import numpy as np
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from PIL import Image

from book.kernels import use_socket_files
from book.notebooks import notebook_paths
from scripts import JOBS, ROOT


def look_alike(first: str, second: str) -> bool:
    """Whether two PNGs, in base 64, differ only in the shading of edges."""
    a, b = (
        np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"), dtype=int)
        for png in map(base64.b64decode, (first, second))
    )
    return a.shape == b.shape and bool(np.abs(a - b).max() <= 16)


def refresh(path: Path) -> bool:
    """Run one notebook, and return whether its file had to change."""
    old, new = (nbformat.read(path, as_version=4) for _ in range(2))
    use_socket_files()
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(
            new,
            timeout=300,
            record_timing=False,
            coalesce_streams=True,
            extra_arguments=["--log-level=ERROR"],
        ).execute(cwd=folder)
    new.metadata = old.metadata  # or it would record this Python's version
    for before, after in zip(old.cells, new.cells):
        for was, now in zip(
            before.get("outputs", []), after.get("outputs", [])
        ):
            pngs = [out.get("data", {}).get("image/png") for out in (was, now)]
            if all(pngs) and look_alike(*pngs):
                now.data["image/png"] = pngs[0]
    if new == old:
        return False
    nbformat.write(new, path)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path)
    paths = parser.parse_args().notebooks or notebook_paths(ROOT)
    if missing := [str(path) for path in paths if not path.is_file()]:
        parser.error(f"no such notebook: {', '.join(missing)}")
    failed = []
    with ProcessPoolExecutor(JOBS) as pool:
        for path, job in [(p, pool.submit(refresh, p)) for p in paths]:
            try:
                print("updated:" if job.result() else "unchanged:", path)
            except CellExecutionError as error:
                print(f"failed: {path}\n{error}")
                failed.append(str(path))
    if failed:
        sys.exit(f"Failed, and left as they were: {', '.join(failed)}")


if __name__ == "__main__":
    main()
