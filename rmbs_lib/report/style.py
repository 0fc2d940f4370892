"""The look of every figure: one palette, axes with units, and a figure that shows itself in a notebook."""

import base64
import inspect
import io
import logging
import threading
import warnings
from collections.abc import Callable
from functools import cache, partial, wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure, FigureBase
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator
from PIL import Image

from rmbs_lib.schema.methodologies import METHODOLOGIES

from .drawing import Bundle, show

if TYPE_CHECKING:
    from rmbs_lib import Deal

P = ParamSpec("P")
T = TypeVar("T")

# Okabe and Ito's colours, which colour-blind readers can tell apart, then a darker shade of each.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#00395a", "#805800", "#00513b", "#7a3500", "#7d3f62", "#8c8c8c")
INK, GREY, PALE = "#1d2733", "#66727f", "#dfe4e9"
METHODOLOGY_COLOURS = dict(zip(METHODOLOGIES, PALETTE, strict=False))

WIDTH = 8.6  # inches: the report's column
_SCREEN_DPI = 100
_CHARACTERS_ACROSS = 122
_NOT_A_LOOK = ("backend", "backend_fallback", "interactive", "date.epoch")

_LOOK = {
    "font.size": 9,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.labelcolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # fixed, which saves measuring every label to place it
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "text.parse_math": False,  # a name with two dollar signs is no formula
}
_DEFAULTS = {key: mpl.rcParamsDefault[key] for key in mpl.rcParamsDefault if key not in _NOT_A_LOOK}
_SETTINGS: dict[Any, Any] = _DEFAULTS | _LOOK
_drawing = threading.local()
_settings_lock = threading.Lock()  # matplotlib has one set for all threads
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # "building the font cache" is not for readers


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Make a function draw under the workbook's settings, and put the user's own back after it.

    Every method of a `figure` and of its axes already does. Decorate a function that makes artists of its own, such as
    `Rectangle(...)`, since matplotlib reads its settings as each is made.
    """

    @wraps(draw, updated=())
    def styled_draw(*arguments: P.args, **options: P.kwargs) -> T:
        if getattr(_drawing, "now", False):
            return draw(*arguments, **options)
        with _settings_lock, mpl.rc_context(_differing()):
            _drawing.now = True
            try:
                return _adopted(draw(*arguments, **options))
            finally:
                _drawing.now = False

    return styled_draw


def _differing() -> dict[Any, Any]:
    """The settings that must change. Setting the others too would take longer than most drawing calls."""
    return {key: value for key, value in _SETTINGS.items() if mpl.rcParams[key] != value}


def _adopted(made: T) -> T:
    """What a drawing call returns, with each part that can itself be drawn on made `styled` too."""
    if isinstance(made, tuple) or (isinstance(made, np.ndarray) and made.dtype == object):
        for part in made:
            _adopted(part)
    elif isinstance(made, FigureBase | Axes | Axis | Colorbar) and not hasattr(made, "_is_styled"):
        kind: type = type(made)
        made.__class__ = _styled_class(kind)
        for name in ("axes", "ax", "xaxis", "yaxis"):
            parts = getattr(made, name, ())
            _adopted(tuple(parts) if isinstance(parts, list) else parts)
    return made


@cache
def _styled_class(kind: type) -> Any:
    methods = inspect.getmembers_static(kind, inspect.isfunction)
    left = {"cla", "get_data_ratio"} if issubclass(kind, Axes) else set()  # Axes objects if these are overridden
    wrapped = {name: styled(method) for name, method in methods if not name.startswith("_") and name not in left}

    def for_pickle(self: Any) -> tuple[Any, ...]:
        return _blank, (kind,), self.__getstate__()  # by its name, pickle would find the plain class

    own = {"_is_styled": True, "__module__": kind.__module__, "__reduce__": for_pickle}
    return type(kind.__name__, (kind,), wrapped | own)


def _blank(kind: type) -> Any:
    return object.__new__(_styled_class(kind))


class Chart(Figure):
    """A figure that a cell can end with. None of its text is read as a formula."""

    def png(self) -> bytes:
        """The figure as a PNG file."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            canvas = FigureCanvasAgg(self)
            canvas.draw()
        image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
        small = image.quantize(method=Image.Quantize.FASTOCTREE)  # a third of the size
        palette = small.getpalette() or []
        white = 3 * int(small.getpixel((0, 0)))  # type: ignore[arg-type]
        palette[white : white + 3] = 255, 255, 255  # the background comes out as a mean of near whites
        small.putpalette(palette)
        small.save(file := io.BytesIO(), "png")
        return file.getvalue()

    def _repr_mimebundle_(self, **_: Any) -> Bundle:
        data = {"image/png": base64.b64encode(self.png()).decode(), "text/plain": f"Figure: {self.get_suptitle()}"}
        return data, {"image/png": {"width": round(self.get_figwidth() * _SCREEN_DPI)}}

    def _ipython_display_(self) -> None:
        """Once pyplot has been used, Jupyter would otherwise draw this like any figure, by the user's settings."""
        show(self._repr_mimebundle_)


@styled
def figure(title: str, rows: int = 1, columns: int = 1, height: float = 3.2, **subplots: Any) -> tuple[Chart, Any]:
    """A titled figure and its axes, as from `plt.subplots`. `height` is in inches."""
    chart = Chart(figsize=(WIDTH, height), dpi=160, layout="constrained", facecolor="white")
    chart.suptitle(title, x=0.005, ha="left", fontsize=10.5, fontweight="bold")
    axes = chart.subplots(rows, columns, **subplots)
    return _adopted(chart), axes


def note_colours(deal: "Deal") -> dict[str, str]:
    """Each note's colour, by name: the same in every figure."""
    return {note.name: PALETTE[place % len(PALETTE)] for place, note in enumerate(deal.terms.notes)}


@styled
def percent_axis(axis: Axis, label: str = "") -> None:
    """Show fractions as percentages, on a linear or a log scale. Set the scale first."""
    axis.set_major_formatter(FuncFormatter(_percent_tick))
    _finish(axis, label)


@styled
def money_axis(axis: Axis, label: str, currency: str) -> None:
    """Show money in a unit that suits its size, named in the label. Plot the data first."""
    largest = max(abs(end) for end in axis.get_view_interval())
    units = ((1e9, " billion"), (1e6, " million"), (1e3, " thousand"))
    size, unit = next((pair for pair in units if largest >= 2 * pair[0]), (1.0, ""))
    axis.set_major_formatter(FuncFormatter(partial(_money_tick, size)))
    _finish(axis, f"{label} ({currency}{unit})")


@styled
def legend(axes: Axes, **options: Any) -> None:
    """The legend of `axes`, under the figure, where it hides no data."""
    handles, labels = axes.get_legend_handles_labels()
    options.setdefault("loc", "outside lower center")
    options.setdefault("ncols", _columns_that_fit(labels))
    axes.figure.legend(handles, labels, **options)


def short(name: object, length: int = 24) -> str:
    """A user's name for something, cut so that it cannot crowd out the plot."""
    text = " ".join(str(name).split())
    if len(text) > length:
        text = text[: length - 1] + "…"
    # A legend leaves out a label that starts with an underscore, so a space of no width goes first.
    return f"\u200b{text}" if text.startswith("_") else text


def _columns_that_fit(labels: list[str]) -> int:
    """By counting characters, since measuring them takes a drawing. A column's key and gaps are worth nine."""
    for columns in range(len(labels), 1, -1):
        if sum(9 + max(map(len, column)) for column in np.array_split(labels, columns)) <= _CHARACTERS_ACROSS:
            return columns
    return 1


def _percent_tick(value: float, position: int) -> str:
    return _tick(value * 100) + "%"


def _money_tick(unit: float, value: float, position: int) -> str:
    return _tick(value / unit)


def _tick(value: float) -> str:
    return f"{value:z,.10f}".rstrip("0").rstrip(".").replace("-", "−")


def _finish(axis: Axis, label: str) -> None:
    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_minor_locator(NullLocator())
    axis.set_label_text(label)
