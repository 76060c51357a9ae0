"""Stability selection and inference after selection."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _call, _native, _pickling, _plot
from ._candidates import Candidates
from ._display import Listing, Section, to_html, to_text
from ._errors import MixedLassoError
from ._fit import MixedLassoFit
from ._plot_rows import draw_rows, interval_label, rows_panel, rows_that_fit, shares_panel
from ._table import Data

_SHOWN_ROWS = 20


@dataclass(frozen=True, repr=False, eq=False)
class _Resampling:
    table: pd.DataFrame
    selected: list[str]
    title: str
    notes: list[str]

    def __repr__(self) -> str:
        return to_text(self._sections())

    def _repr_html_(self) -> str:
        return to_html(self._sections())

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "table": _pickling.pack_table(self.table)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, table=_pickling.unpack_table(state["table"]))

    def _sections(self) -> list[Section]:
        table, terms = self.table, self.table.get("term", self.table.index)
        if list(terms) == list(table.index):
            table = table.drop(columns="term", errors="ignore")
        most = max(_SHOWN_ROWS, terms.isin(self.selected).sum())
        more = f"... and {len(table) - most} more: see .table." if len(table) > most else None
        return [[self.title], [Listing(table.head(most), more)], [*self.notes]]


@dataclass(frozen=True, repr=False, eq=False)
class Stability(_Resampling):
    """`table` has each term's frequency, and `selected` the terms at or above `threshold`.

    `expected_false` bounds the expected number of false ones among them.
    """

    threshold: float
    mean_selected: float
    expected_false: float

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the highest frequencies, on matplotlib's `ax` if given. Returns the figure."""
        kept = self.table["frequency"][self.table["frequency"] > 0]
        if kept.empty:
            return _plot.draw(
                [_plot.message_panel("frequency", "No term was kept in any half.")], ax
            )
        never = len(self.table) - len(kept)
        note = f"Terms never kept, and not shown: {never:,}." if never else None
        label = "Selection frequency"
        panel = shares_panel("frequency", kept, self.selected, label, note, self.threshold)
        return _plot.draw([panel], ax)


@dataclass(frozen=True, repr=False, eq=False)
class SplitInference(_Resampling):
    """`table` has a row per coefficient, and `selected` the terms significant at `level`."""

    level: float

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the finite intervals, on matplotlib's `ax` if given. Returns the figure."""
        finite = np.isfinite(self.table["upper"] - self.table["lower"])
        rows = self.table[finite].rename(columns={"estimate": "value"})
        if rows.empty:
            raise MixedLassoError(
                "There is nothing to plot: no term was selected often enough for an interval."
            )

        def draw_intervals(axis: Any) -> None:
            shown, what = rows.head(rows_that_fit(axis)), "coefficients with finite intervals"
            caption = [
                "The intervals allow for the selection, and hold for all terms at once.",
                _plot.about_cut(len(shown), len(rows), "strongest", what),
            ]
            draw_rows(axis, shown, interval_label("Coefficient", self.level), caption)

        return _plot.draw([rows_panel("intervals", draw_intervals, len(rows))], ax)


def stability(
    fit: MixedLassoFit,
    data: Data,
    *,
    x: Candidates | None = None,
    resamples: int | None = None,
    threshold: float | None = None,
    unit: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Stability:
    """Repeat a model's selection on `resamples` (100) random halves of the subjects.

    `data` and `x` are those of the fit. A term is stable from a frequency of `threshold` (0.75).
    `unit` names the grouping factor to split: by default the outermost, which crossed factors
    lack. The halves run on local threads, or on the active joblib backend, with the same results.
    `seed` (1) decides them, and `threads` limits the local ones.
    """
    changes = dict(resamples=resamples, threshold=threshold, unit=unit, seed=seed, threads=threads)
    report, arrays = _resample("stability", fit, data, x, changes, progress)
    table = pd.DataFrame(arrays, pd.Index(report["terms"], name="term"))
    return Stability(
        table,
        *_described(report),
        report["threshold"],
        report["mean_selected"],
        report["expected_false"],
    )


def split_inference(
    fit: MixedLassoFit,
    data: Data,
    *,
    x: Candidates | None = None,
    resamples: int | None = None,
    level: float | None = None,
    unit: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> SplitInference:
    """Select on half of the subjects, test on the others, and aggregate `resamples` (50) splits.

    The p-values and the intervals at `level` (0.95) allow for the selection and for testing many
    terms, provided that a half usually keeps the true effects. See `stability` for the rest.
    """
    changes = dict(resamples=resamples, level=level, unit=unit, seed=seed, threads=threads)
    report, arrays = _resample("split_inference", fit, data, x, changes, progress)
    names = pd.Index(report["coef_names"], name="coefficient")
    table = pd.DataFrame({"term": report["terms"], **arrays}, names)
    return SplitInference(table, *_described(report), report["level"])


def _described(report: dict[str, Any]) -> tuple[list[str], str, list[str]]:
    return report["selected"], report["title"], report["notes"] + report["warnings"]


def _resample(
    method: str,
    fit: MixedLassoFit,
    data: Any,
    x: Any,
    changes: dict[str, Any],
    progress: bool | None,
) -> _native.Result:
    if not isinstance(fit, MixedLassoFit):
        raise MixedLassoError("'fit' must be a model fitted by mixedlasso.")
    if (x is None) != (fit._x_names is None and "x" not in fit._settings):
        raise MixedLassoError("'x' must be the matrix that the model was fitted with.")
    given = {name: value for name, value in changes.items() if value is not None}
    result, _, _ = _call.solve({**fit._settings, **given, "resample": method}, data, x, progress)
    if result.report["nobs"] != fit.nobs:
        raise MixedLassoError("'data' must have the rows that the model was fitted to.")
    return result
