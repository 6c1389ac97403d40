"""How the notebooks' kernels are reached, in the book, tests and refreshes."""

import functools
import os
import secrets
import tempfile
from typing import Any

from jupyter_client.manager import KernelManager


@functools.cache
def use_socket_files() -> None:
    """Connect to each new kernel through files of its own, where possible.

    Jupyter chooses TCP ports some time before the kernel opens them. With
    notebooks running side by side, another can take one in between, and the
    kernel then dies or its client waits for ever. Neither nbval nor MyST-NB
    has a setting for the transport.
    """
    plain = KernelManager.__init__

    def start(self: KernelManager, *args: Any, **options: Any) -> None:
        stem = os.path.join(tempfile.gettempdir(), secrets.token_hex(8))
        if os.name == "posix" and len(stem) < 90:  # a socket's path is limited
            options = {"transport": "ipc", "ip": stem, **options}
        plain(self, *args, **options)

    KernelManager.__init__ = start  # type: ignore[method-assign]
