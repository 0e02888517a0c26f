"""A Sphinx extension that lets sphinx-proof's boxes carry the numbers that the papers gave them.

sphinx-proof counts its boxes by itself. JupyterLab, which draws the same boxes, takes a number from
the option ``:enumerator:``. This teaches the site that option, so one source serves both.
"""

from typing import ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx_proof.directive import ElementDirective
from sphinx_proof.proof_type import PROOF_TYPES


class Statement(ElementDirective):
    """A box headed "Lemma 2 (title)", or "Lemma (title)" if it has no enumerator."""

    option_spec: ClassVar = {**ElementDirective.option_spec, "enumerator": directives.unchanged}

    def run(self) -> list[nodes.Node]:
        self.options["nonumber"] = None
        # sphinx-proof's own default would be the same in every chapter.
        label = f"{self.env.docname}-{self.env.new_serialno('statement')}"
        self.options.setdefault("label", nodes.make_id(label))
        (box,) = super().run()
        box[0].insert(0, nodes.Text(self.options.get("enumerator", "")))
        return [box]


class Proof(SphinxDirective):
    """A proof with a heading, which can say whose it is, and by which a long one is unfolded."""

    has_content = True
    optional_arguments = 1
    final_argument_whitespace = True
    option_spec: ClassVar = {"class": directives.class_option, "nonumber": directives.flag}

    def run(self) -> list[nodes.Node]:
        heading = f"Proof ({self.arguments[0]})" if self.arguments else "Proof"
        words, _ = self.state.inline_text(heading, self.lineno)
        box = nodes.admonition(classes=["proof", "argument", *self.options.get("class", [])])
        box += nodes.title(heading, "", *words)
        self.state.nested_parse(self.content, self.content_offset, box)
        return [box]


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("sphinx_proof")
    for kind in PROOF_TYPES:
        app.add_directive_to_domain("prf", kind, Statement, override=True)
    app.add_directive_to_domain("prf", "proof", Proof, override=True)
    return {"parallel_read_safe": True}
