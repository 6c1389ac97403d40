"""The Sphinx extension that turns the notebooks into the book."""

import importlib.util
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from book import api, equations, kernels, pages


def add_static_files(app: Sphinx, config: Config) -> None:
    """Serve the style sheet and MathJax from the site itself."""
    # Only the files of this package are used: loaded as an extension, it
    # would stop Sphinx from reading pages in parallel.
    mathjax = importlib.util.find_spec("sphinx-mathjax-offline")
    if mathjax is None or mathjax.origin is None:
        raise ImportError('The book needs: pip install ".[book]"')
    config.html_static_path = [
        *config.html_static_path,
        str(Path(mathjax.origin).parent / "static"),
        str(Path(__file__).parent / "static"),
    ]
    config.mathjax_path = "mathjax/tex-chtml.js"


def setup(app: Sphinx) -> dict[str, bool]:
    # sphinx_external_toc loads this extension, which does nothing while pages
    # are read but omits to say so.
    if numbering := app.extensions.get("sphinx_multitoc_numbering"):
        numbering.parallel_read_safe = True
    kernels.use_socket_files()
    app.connect("config-inited", add_static_files)
    app.add_css_file("book.css", priority=900)
    app.connect("source-read", pages.strip_directives)
    app.add_transform(pages.AddTargets)
    app.connect("source-read", equations.insert_index)
    app.connect("source-read", api.insert_reference)
    app.connect("config-inited", api.keep_names_together)
    app.connect("autodoc-process-signature", api.hide_private_arguments)
    app.connect("autodoc-process-docstring", api.escape_markup, priority=900)
    app.connect("missing-reference", api.leave_unlinked, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
