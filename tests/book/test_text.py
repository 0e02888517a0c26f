"""Tables, read back by the parser that the site uses."""

import numpy as np
import pandas as pd
import pytest
from markdown_it.renderer import RendererHTML
from myst_parser.config.main import MdParserConfig
from myst_parser.parsers.mdit import create_md_parser

from reinslib import book

TEXTS = [
    "<script>alert(1)</script>",
    "<img src=x onerror=alert(1)> & <b>",
    "US$ 5 to US$ 6",
    "$<b>$",
    "*Fire* _and_ `theft` | ~~flood~~",
    "![x](logo.png) [here](page.html)",
    "{eval}`1 / 0`",
    "C:\\claims\\|2024\\",
    "R&amp;D",
]


def cells(table):
    """Return the inline tokens of each cell, row by row."""
    parser = create_md_parser(MdParserConfig(enable_extensions={"dollarmath"}), RendererHTML)
    return [token.children for token in parser.parse(table.data) if token.type == "inline"]


@pytest.mark.parametrize("holder", [pd.Series, pd.Index, np.array, pd.array, pd.Categorical])
def test_data_is_shown_as_it_is(holder):
    body = cells(book.table({"line": holder(TEXTS)}))[1:]
    assert [[(token.type, token.content) for token in cell] for cell in body] == [
        [("text", text)] for text in TEXTS
    ]


def test_the_names_of_a_data_frame_are_data_too():
    head = cells(book.table(pd.DataFrame([range(len(TEXTS))], columns=TEXTS)))[: len(TEXTS)]
    assert [cell[0].content for cell in head] == TEXTS


def test_no_label_brings_html_an_image_or_a_role():
    found = {token.type for cell in cells(book.table({"<i>": TEXTS})) for token in cell}
    assert not found & {"html_inline", "image", "myst_role"}


def test_labels_keep_their_markdown():
    labels = ["**bold**", "$a<b$", "`code`", "[Michel](michel-1993.md)"]
    found = {token.type for cell in cells(book.table({"label": labels})) for token in cell}
    assert {"strong_open", "math_inline", "code_inline", "link_open"} <= found


@pytest.mark.parametrize("holder", [list, pd.Series])
def test_a_line_break_stays_in_its_cell(holder):
    table = book.table({"a\nnote": holder(["one\r\n\n# two", "three"]), "n": [1, 2]})
    assert [cell[0].content for cell in cells(table)[::2]] == ["a note", "one  # two", "three"]
