"""A Sphinx extension that offers each executed chapter as an .ipynb file.

The theme shows that button only beside a launch button, which would need an outside host.
"""

import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def offer(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Copy the page's notebook into the site, and tell the theme where it is."""
    notebook = Path(app.env.mystnb_config.output_folder, f"{page}.ipynb")  # type: ignore[attr-defined]
    if tree is not None and notebook.exists():
        target = Path(app.outdir, "_sources", f"{page}.ipynb")
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(notebook, target)
        context["ipynb_source"] = f"{page}.ipynb"


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", offer, priority=400)  # before the theme makes its buttons
    return {"parallel_read_safe": True}
