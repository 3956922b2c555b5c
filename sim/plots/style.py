"""One look for all plots, without pyplot and without touching the user's matplotlib settings."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart; their yellow is too pale.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
INK = "#1f2933"
MUTED = "#6b7480"

_SETTINGS = {
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "grid.color": "#e6e9ed",
    "legend.fontsize": 9,
    "savefig.dpi": 150,
    # The same ids each time, so that a page repeats byte for byte.
    "svg.hashsalt": "rangeloop",
}
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def styled() -> Iterator[None]:
    """Make, draw and save a figure inside this."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def plain(text: str) -> str:
    """A user's text, kept from being read as mathtext."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def figure_bytes(figure: Figure, kind: str) -> bytes:
    """The figure as "png", "svg" or "pdf"."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, metadata=_NO_DATE.get(kind))
    return buffer.getvalue()
