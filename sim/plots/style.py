"""One look for all plots, without pyplot and without touching the user's matplotlib settings."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart; their yellow is too pale.
BLUE, RED, GREEN = "#0072B2", "#D55E00", "#009E73"
PINK, ORANGE, SKY = "#CC79A7", "#E69F00", "#56B4E9"
PALETTE = (BLUE, RED, GREEN, PINK, ORANGE, SKY, "#000000")
INK = "#1f2933"
MUTED = "#6b7480"
FAINT = "#dfe3e8"

# The default font has no Korean, Chinese or Japanese. One of these fills in, if installed.
_WIDE_FONTS = ("Noto Sans CJK", "Malgun Gothic", "AppleGothic", "Microsoft YaHei", "NanumGothic")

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
    with matplotlib.style.context(["default", _SETTINGS, _fonts()]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def plain(text: str, longest: int | None = None) -> str:
    """A user's text, kept from being read as mathtext."""
    if longest and len(text) > longest:
        text = f"{text[: longest - 1]}…"
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def legend_above(ax: Axes, *entries: Sequence[Any]) -> None:
    """`entries` are handles and their labels, if not those of the axes."""
    ax.legend(
        *entries,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=3 if ax.bbox.width < 5 * ax.figure.dpi else 6,
        frameon=False,
        borderaxespad=0.1,
        columnspacing=1,
        handlelength=1.4,
        handletextpad=0.5,
    )


def name_points(ax: Axes, points: Iterable[tuple[float, float, str]]) -> None:
    """Write each name above its point, inside the axes, unless an earlier name is in the way."""
    ax.apply_aspect()
    size_px = matplotlib.rcParams["font.size"] * ax.figure.dpi / 72
    letters = max(round(ax.bbox.width / size_px / 3), 10)
    taken: list[tuple[float, float, float]] = []
    for x, y, name in points:
        width_px = 0.7 * size_px * min(len(name), letters)
        x_px, y_px = ax.transData.transform((x, y))
        left = min(max(x_px - width_px / 2, ax.bbox.x0), ax.bbox.x1 - width_px)
        if any(
            left < b and a < left + width_px and abs(y_px - c) < 2 * size_px for a, b, c in taken
        ):
            continue
        taken.append((left, left + width_px, y_px))
        offset = (left + width_px / 2 - x_px) * 72 / ax.figure.dpi, 5
        text = ax.annotate(plain(name, letters), (x, y), offset, textcoords="offset points")
        text.set(ha="center", in_layout=False)


def figure_bytes(figure: Figure, kind: str) -> bytes:
    """The figure as "png", "svg" or "pdf"."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, metadata=_NO_DATE.get(kind))
    return buffer.getvalue()


@cache
def _fonts() -> dict[str, list[str]]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    wide = sorted(name for name in installed if name.startswith(_WIDE_FONTS))[:1]
    return {"font.family": ["DejaVu Sans", *wide, "sans-serif"]}
