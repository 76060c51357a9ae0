"""A fit's predictions and simulations."""

import json
import numbers
import secrets
from pathlib import Path
from typing import Any, overload

import numpy as np
import pandas as pd

from . import _candidates, _native, _table
from ._errors import MixedLassoError
from ._frames import with_index_columns
from ._inference import Inference

_TYPES = ("response", "link", "class", "count", "zero", "zprob", "survival")


class Prediction(Inference):
    _index: pd.Index
    _x_names: list[str] | None

    @overload
    def predict(
        self,
        data: _table.Data | None = None,
        type: str = "response",
        random: bool = True,
        *,
        x: Any = None,
        times: Any = None,
    ) -> Any:
        """Without an interval: a Series, or a DataFrame with a column per category or time."""

    @overload
    def predict(
        self,
        data: _table.Data | None = None,
        type: str = "response",
        random: bool = True,
        *,
        x: Any = None,
        interval: str,
        level: float | None = None,
        weights: Any = None,
    ) -> pd.DataFrame:
        """With an interval."""

    def predict(
        self,
        data: _table.Data | None = None,
        type: str = "response",
        random: bool = True,
        *,
        x: Any = None,
        interval: str | None = None,
        level: float | None = None,
        weights: Any = None,
        times: Any = None,
    ) -> pd.Series | pd.DataFrame:
        """Predict for each row of `data`, or by default for the rows that were fitted.

        Columns are matched by name. A new subject gets the population prediction, unless
        `relatedness` lists it. So does every row with `random=False`. A row that lacks a needed
        value gets NaN. `type` is "response" or "link", and `x` holds the new rows of the fit's `x`,
        or is a .bed file with their samples. Its variants may be in any order, and count either
        allele.

        For ordered categories "response" gives a column for each one's probability, and "class"
        the likeliest. With `zero_inflation` or `hurdle` it gives the mean, "count" the mean of the
        count part, "zero" the chance of a zero, and "zprob" the probability that the zeros'
        formula models.

        For survival times "response" gives the relative hazard, and "survival" the chance of no
        event by each of `times`. By default they are those of all events. A time after the last
        follow-up gets NaN. Dates and durations count in days, which then name the columns.

        `interval` gives the columns fit, lwr and upr, at `level` (0.95): "confidence" for the
        mean, or "prediction" for a new response. Its weight or number of trials is 1, or `weights`:
        numbers, or the name of a column. Both allow for the errors of the coefficients and of the
        subject's effects, which for a new subject are unknown. They take the variances as known,
        and ignore any selection. Under the spike and slab they allow for both.
        """
        if type not in _TYPES:
            raise MixedLassoError(f"'type' must be one of {_TYPES}, not {type!r}.")
        curve_times = None if times is None else self._curve_times(times)
        scaled: dict[str, Any] = {"type": type, "times": curve_times}
        if data is None and x is None:
            if interval not in (None, "none") or level is not None or weights is not None:
                raise MixedLassoError("'interval' and 'level' need 'data': a fit keeps no rows.")
            stored = ("link",) if "categories" in self._report else ("link", "response")
            if type not in stored or times is not None:
                answer = self._ask({"host_rescale": True, **scaled}, self._fitted_rows(random))
                return _as_prediction(answer, self._index)
            return self._stored_prediction(type, random)
        if data is None:
            data = _candidates.rows_of(x)
        source = with_index_columns(_table.as_source(data))
        table = _table.to_table(source)
        _candidates.add_candidates(table, x, source, self._x_names or [])
        options: dict[str, Any] = {**scaled, "random": random, "interval": interval, "level": level}
        options.update(_table.date_columns(table), **_candidates.file_option(x))
        if isinstance(weights, numbers.Real) and not isinstance(source, Path):
            weights = np.full(len(source), weights)
        if np.ndim(weights) > 0:
            weights = _table.add_values(table, weights, source, "weights")
        options["weights"] = weights
        index = None if isinstance(source, Path) else source.index
        return _as_prediction(self._ask(options, table), index)

    def simulate(
        self, nsim: int = 1, *, seed: int | None = None, effects: str = "new"
    ) -> pd.DataFrame:
        """New responses for the fitted rows at the estimates, a column for each simulation.

        The random `effects` are "new" or "fitted". A binomial response comes as a proportion, and
        a censored one as its value before censoring. Survival times are censored as the data are,
        and each simulation has two columns, such as sim_1.time and sim_1.status.
        A `seed` gives the same draws here, in R and from the command.
        """
        rows = self._fitted_rows(random=effects == "fitted")
        seed = secrets.randbits(31) if seed is None else seed
        options = {"host_simulate": True, "nsim": nsim, "seed": seed, "effects": effects}
        answer = self._ask(options, rows)
        draws = answer.arrays["draws"].reshape(-1, len(self._index))
        columns = {f"sim_{i + 1}": _labelled(values, answer) for i, values in enumerate(draws)}
        if "status" in answer.arrays:
            statuses = answer.arrays["status"].reshape(draws.shape).astype(int)
            columns = {
                f"{name}.{part}": values
                for name, times, status in zip(columns, draws, statuses)
                for part, values in (("time", times), ("status", status))
            }
        return pd.DataFrame(columns, self._index)

    def _curve_times(self, times: Any) -> list[Any]:
        given = np.ravel(times)
        days = _table.as_days(pd.Series(given))
        if days is None:
            return list(given.tolist())
        if not json.loads(self._report["predictor"]).get("baseline", {}).get("is_in_days"):
            raise MixedLassoError("'times' must be numbers, since the fit's times were numbers.")
        return list(days.tolist())

    def _by_row(self, name: str) -> pd.Series:
        if self._report.get("partitioned"):
            raise MixedLassoError(
                "A fit of a Dask data frame holds no value for each row. "
                "Use data.map_partitions(fit.predict), or predict for a sample."
            )
        return self._series(name, self._index)

    def _stored_prediction(self, type: str, random: bool) -> pd.Series:
        scale = "linear" if type == "link" and "link" in self._report else "fitted"
        return self._by_row(scale if random else f"{scale}_fixed")

    def _fitted_rows(self, random: bool) -> _native.Table:
        """What the solver needs of the fitted rows to simulate, or to predict on another scale."""
        linear = self._stored_prediction("link", random)
        columns = {**self._prefixed("simulation."), "linear": linear.to_numpy()}
        return _table.to_table(
            pd.DataFrame({k: np.broadcast_to(v, len(linear)) for k, v in columns.items()})
        )


def _as_prediction(answer: _native.Result, index: pd.Index | None) -> pd.Series | pd.DataFrame:
    if "prediction" in answer.arrays:
        return pd.Series(_labelled(answer.arrays["prediction"], answer), index)
    frame = pd.DataFrame(answer.arrays, index)
    if frame.columns[0].startswith("survival."):
        frame.columns = pd.Index([float(name.removeprefix("survival.")) for name in frame])
    elif "fit" not in frame:
        labels = [name.removeprefix("probability.") for name in frame]
        frame.columns = _table.group_labels(labels, None)
    return frame


def _labelled(values: _native.Doubles, answer: _native.Result) -> _native.Doubles | pd.Categorical:
    """The solver gives labelled categories as positions, from 1."""
    if "labels" not in answer.report:
        return values
    categories = _table.group_labels(answer.report["labels"], None)
    return pd.Categorical.from_codes(np.nan_to_num(values).astype(int) - 1, categories, True)
