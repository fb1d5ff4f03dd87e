"""Figures for papers. Needs matplotlib, from the `plot` extra."""

import os
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

from binci.errors import warn
from binci.output.escapes import escape_controls
from binci.output.formats import extension
from binci.output.streams import writing

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GUIDE: dict[str, Any] = {"color": "0.35", "linewidth": 0.8, "linestyle": "--", "zorder": 1}
# A method that errs more often than this many times alpha would squash the others in a figure.
WORST_SHOWN = 5
_STYLE: Any = {
    "font.size": 9,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "path.simplify": False,
    "agg.path.chunksize": 5000,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.usetex": False,
}
_LONGEST_LABEL, _TITLE_LETTER_INCHES = 80, 0.095
# matplotlib's settings belong to the process, so figures are drawn one at a time.
_drawing = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_drawing.acquire, after_in_parent=_drawing.release, after_in_child=_drawing.release
    )


def short_label(label: str) -> str:
    label = escape_controls(label)
    # Long names, such as those of tests, often differ only at the end.
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[: half - 1]}…{label[-half:]}"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


@contextmanager
def figure(path: str, width: float, height: float, *title: str) -> Iterator[Figure]:
    """A figure, in inches, that is saved when the block ends. A long title is wrapped, not cut."""
    wrapper = textwrap.TextWrapper(int(width / _TITLE_LETTER_INCHES), max_lines=6)
    lines = [line for part in title for line in wrapper.wrap(escape_controls(part))]
    with _drawing, matplotlib.rc_context(_STYLE):
        drawing = Figure((width, height + 0.17 * len(lines)), layout="constrained")
        drawing.suptitle("\n".join(lines), x=0.01, ha="left", size=10)
        yield drawing
        font = get_font(findfont(FontProperties()))
        letters = {letter for text in drawing.findobj(Text) for letter in text.get_text()}
        lacking = any(not font.get_char_index(ord(letter)) for letter in letters - {"\n"})
        if lacking:  # said once, below, and not for each letter
            warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from")
        with writing(path) as out:
            drawing.savefig(out, format=extension(path)[1:], dpi=200)
    if lacking and extension(path) != ".svg":
        warn("the font lacks some characters of the labels. An .svg plot uses the viewer's fonts.")
