"""Making and saving figures, and putting names in them."""

import functools
import io
import logging
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from learnsched.problem.errors import InputError, show
from learnsched.saving import check_writable, suffix_among, write_atomically, writing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:
    Axes = Figure = Any  # So that a signature can name them without importing matplotlib.

CHART_SIZE = (7.0, 4.4)  # Inches, for every picture but the Gantt chart.
MOST_NAMED = 20  # The most curves or points that a chart names. More names would hide the data.
INK, LATE = "#444444", "#c62828"
SUFFIXES = (".png", ".svg", ".pdf")
_WIDER_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "WenQuanYi Zen Hei",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
)

logger = logging.getLogger(__name__)


def new_figure(size: tuple[float, float], *, pyplot: bool = True) -> Figure:
    """An empty figure of `size` inches. Without `pyplot` no display or notebook is involved."""
    if pyplot:
        from matplotlib.pyplot import figure as make
    else:
        from matplotlib.figure import Figure as make  # type: ignore[assignment]
    return make(figsize=size, layout="constrained")


def new_axes(size: tuple[float, float] = CHART_SIZE, *, pyplot: bool = True) -> Axes:
    """The one set of axes of a `new_figure`."""
    return new_figure(size, pyplot=pyplot).add_subplot()


def axes_or_new(ax: Axes | None, size: tuple[float, float] = CHART_SIZE) -> Axes:
    """The axes that a user passed to a plot, after a check; for None, those of a new figure."""
    if ax is None:
        return new_axes(size)
    from matplotlib import axes

    if not isinstance(ax, axes.Axes):
        raise InputError(f"ax is {show(ax)}; pass one matplotlib Axes, or None for a new figure")
    return ax


def points_per_unit(ax: Axes) -> float:
    """How many typographic points a unit of the x axis takes, for judging whether a text fits."""
    left, right = ax.get_xlim()
    return ax.bbox.width * 72 / ax.figure.dpi / (right - left)


def finish(ax: Axes, title: str = "", **labels: Any) -> Axes:
    """Give axes their title and `labels`, such as `xlabel`, and the look that all charts share."""
    ax.set(**labels)
    if title:
        ax.set_title(title, loc="left", fontsize=11, **literal())
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend(ax: Axes, *entries: Any, **style: Any) -> None:
    """Draw a legend as `Axes.legend` does, without a frame, and with names as they are written."""
    for text in ax.legend(*entries, frameon=False, **style).get_texts():
        text.set(**literal())


def check_picture(path: str | Path, inputs: Iterable[str | Path] = ()) -> str:
    """Refuse, before any work, a path that `save` would refuse. Returns the path's suffix."""
    check_writable(path, inputs)
    return suffix_among(path, SUFFIXES, "a picture")


def save(figure: Figure | Axes, path: str | Path) -> None:
    """Save a figure, or the figure of some axes, as .png, .svg or .pdf, in one step.

    Parameters
    ----------
    figure
        A matplotlib figure, or the axes that a plot returned.
    path
        The file, whose suffix chooses the format. A failure leaves an older file as it was.
    """
    suffix = check_picture(path)
    if not hasattr(getattr(figure, "figure", None), "savefig"):
        raise InputError(f"figure is {show(figure)}; pass a matplotlib figure, or a plot's axes")
    with writing(path):
        write_atomically(path, render(figure, suffix))


def render(figure: Any, suffix: str) -> bytes:
    """The bytes of a picture file. No date is stored, so equal figures give equal files."""
    import matplotlib

    undated = {".svg": {"Date": None, "Creator": None}, ".pdf": {"CreationDate": None}}
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "learnsched", "pdf.fonttype": 42}
    buffer = io.BytesIO()
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.figure.savefig(buffer, format=suffix[1:], dpi=150, metadata=undated.get(suffix))
    if suffix != ".svg" and any("Glyph" in str(warning.message) for warning in caught):
        logger.warning(
            "no installed font has every letter of the names; an .svg picture keeps them"
        )
    return buffer.getvalue()


def literal() -> dict[str, Any]:
    """Text properties that draw a name such as ``$x_1$`` as it is written, in any script."""
    import matplotlib

    family = [*matplotlib.rcParams["font.family"], *_installed_wider_fonts()]
    return {"parse_math": False, "usetex": False, "fontfamily": family}


@functools.cache
def _installed_wider_fonts() -> list[str]:
    """The installed fonts that have letters which the default font lacks, such as Chinese."""
    from matplotlib.font_manager import fontManager

    return [name for name in _WIDER_FONTS if name in fontManager.get_font_names()]
