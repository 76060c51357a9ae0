"""The figure, and the captions and labels that its panels share."""

import textwrap
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import MixedLassoError, printable


class Panel(NamedTuple):
    """`draw` takes the axes. The size is what a figure of ours gives it, in inches."""

    kind: str
    draw: Callable[[Any], None]
    width: float = 5.0
    height: float = 4.2


def draw(panels: list[Panel], ax: Any) -> Any:
    axes = _new_axes(panels) if ax is None else _given_axes(ax, len(panels))
    for panel, axis in zip(panels, axes):
        panel.draw(axis)
        if ax is not None and axis.figure.figure.get_layout_engine() is None:
            _make_room(axis)
    # The second step leads from a subfigure to its figure.
    return axes[0].figure.figure


def message_panel(kind: str, message: str) -> Panel:
    """A panel that has only a sentence to show."""

    def draw_message(axis: Any) -> None:
        text = textwrap.fill(message, 36)
        axis.text(0.5, 0.5, text, ha="center", va="center", transform=axis.transAxes)
        axis.set(xticks=[], yticks=[])

    return Panel(kind, draw_message)


def add_caption(axis: Any, sentences: Iterable[str | None]) -> None:
    """Write below the axis label. A caption wider than the axes runs on under the row labels."""
    width = max(24, round(15.5 * size_in_inches(axis)[0]))
    if paragraphs := [textwrap.fill(sentence, width) for sentence in sentences if sentence]:
        axis.annotate(
            literal("\n".join(paragraphs)),
            xy=(1, 0),
            xycoords=(axis.transAxes, axis.xaxis.label),
            xytext=(0, -5),
            textcoords="offset points",
            annotation_clip=False,
            ha="right",
            va="top",
            fontsize="small",
            color="0.3",
        )


def mark_cutoff(axis: Any, at: float, label: str, style: str = "--", row: float = 0) -> None:
    """A vertical line, labelled on the side that has more room. Rows count from the top."""
    axis.axvline(at, color="black", linestyle=style, linewidth=1)
    start, middle, end = axis.xaxis.get_transform().transform(np.insert(axis.get_xlim(), 1, at))
    leftwards = (middle - start) / (end - start) > 0.5
    axis.annotate(
        label,
        xy=(at, 1),
        xycoords=axis.get_xaxis_transform(),
        xytext=(-3 if leftwards else 3, -3 - 11 * row),
        textcoords="offset points",
        ha="right" if leftwards else "left",
        va="top",
        fontsize="small",
    )


def about_cut(shown: int, total: int, which: str, what: str, verb: str = "Showing") -> str | None:
    """The sentence that says that only some are shown."""
    return f"{verb} the {shown} {which} of {total:,} {what}." if shown < total else None


def size_in_inches(axis: Any) -> tuple[float, float]:
    return axis.bbox.width / axis.figure.dpi, axis.bbox.height / axis.figure.dpi


def literal(text: str) -> str:
    # A dollar sign would start matplotlib's mathematics.
    return printable(text).replace("$", r"\$")


def shorten(name: object, most: int) -> str:
    """Cut from the middle, since long names tend to differ at their ends."""
    text, kept = str(name).replace("\n", " "), max(3, (most - 3) // 2)
    return text if len(text) <= max(most, 9) else f"{text[:kept]}...{text[-kept:]}"


def thinned_ranks(count: int, most: int, tail: int) -> NDArray[np.intp]:
    """Many points are thinned evenly by rank to about `most`, apart from both tails."""
    ranks = np.arange(count)
    in_tail = np.minimum(ranks, ranks[::-1]) < tail
    return np.flatnonzero(in_tail | ((ranks + 1) % (1 + count // most) == 0))


def _new_axes(panels: list[Panel]) -> list[Any]:
    columns = min(len(panels), 2 if len(panels) <= 4 else 3)
    rows = -(-len(panels) // columns)
    width, height = max(panel.width for panel in panels), max(panel.height for panel in panels)
    figure = _pyplot().figure(figsize=(width * columns, height * rows), layout="constrained")
    grid = figure.add_gridspec(rows, columns)
    return [figure.add_subplot(grid[i]) for i in range(len(panels))]


def _given_axes(ax: Any, count: int) -> list[Any]:
    axes = list(np.ravel(ax))
    if not all(isinstance(axis, _pyplot().Axes) for axis in axes):
        raise MixedLassoError("'ax' must be matplotlib axes, or a list or array of them.")
    if len(axes) != count:
        raise MixedLassoError(
            f"'ax' must have one axes for each panel of this plot: {count}, not {len(axes)}."
        )
    return axes


def _make_room(axis: Any) -> None:
    """No layout engine will fit the legend, the caption and the names, so the axes shrink."""
    cell = axis.get_subplotspec() if hasattr(axis, "get_subplotspec") else None
    if cell is None:
        return
    # Left, bottom, right and top: about what ordinary ticks and labels take, in inches.
    usual = np.array([0.6, 0.45, 0.1, 0.45]) * axis.figure.dpi
    excess = np.abs(axis.get_tightbbox().extents - axis.bbox.extents) - usual
    left, bottom, right, top = np.clip(excess / np.tile(axis.bbox.size, 2), 1e-3, 0.4)
    # A place within the cell survives a later tight_layout(), which a fixed position does not.
    widths, heights = [left, 1 - left - right, right], [top, 1 - top - bottom, bottom]
    grid = cell.subgridspec(3, 3, wspace=0, hspace=0, width_ratios=widths, height_ratios=heights)
    axis.set_subplotspec(grid[1, 1])


def _pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("Plots need matplotlib. Install it to use plot().") from error
    return pyplot
