"""A Sphinx extension that links each name on the library's page to its source, inherited ones too.

viewcode looks for ``ExcessOfLoss.price`` under that name, in the file that has ``Treaty.price``.
"""

import inspect

from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer

import reinslib

Places = dict[str, tuple[str, int, int]]


def find_source(app: Sphinx, module: str) -> tuple[str, Places]:
    """Return a module's code and the places of its definitions, under all their public names."""
    analyzer = ModuleAnalyzer.for_module(module)
    analyzer.find_tags()
    places = dict(analyzer.tags)
    for class_name, public_class in inspect.getmembers(reinslib, inspect.isclass):
        for name, method in inspect.getmembers(public_class, inspect.isfunction):
            if method.__module__ == module and method.__qualname__ in analyzer.tags:
                places[f"{class_name}.{name}"] = analyzer.tags[method.__qualname__]
    return analyzer.code, places


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("sphinx.ext.viewcode")
    app.connect("viewcode-find-source", find_source)
    return {"parallel_read_safe": True}
