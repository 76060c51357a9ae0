"""A fitted model: the solver's result, presented as pandas objects."""

import copy
import copyreg
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import _model_file, _native, _pickling, _plot, _summary, _table
from ._display import Section, to_html, to_text
from ._errors import MixedLassoError
from ._parts import TRIMMED
from ._plot_fit import fit_panels
from ._prediction import Prediction

FORMAT_VERSION = 2


class MixedLassoFit(Prediction):
    """A fitted model. It is plain data, so `save` and pickle keep it whole."""

    def __new__(cls) -> "MixedLassoFit":
        # Only a pickle of version 0.1.0 comes this way, just before its indexes are read.
        _pickling.admit_old_indexes()
        return super().__new__(cls)

    @classmethod
    def _from_result(
        cls,
        result: _native.Result,
        data: pd.DataFrame | None,
        x_names: list[str] | None,
        options: dict[str, Any],
    ) -> "MixedLassoFit":
        fit = object.__new__(cls)
        fit._report, fit._arrays, fit._x_names = result.report, result.arrays, x_names
        fit._settings = {
            name: value.tolist() if hasattr(value, "tolist") else copy.deepcopy(value)
            for name, value in options.items()
            if value is not None
        }
        rows = result.arrays.get("rows", np.empty(0)).astype(np.intp)
        fit._index = pd.Index(rows) if data is None else data.index[rows]
        levels = {factor["group"]: factor["levels"] for factor in result.report["random"]}
        if weights := result.report["named"].get("subject_weights"):
            levels[next(iter(result.report["subjects"]))] = weights["labels"]
        fit._groups = {
            name: _table.group_labels(labels, None if data is None else data.get(name))
            for name, labels in levels.items()
        }
        if trimmed := result.report.get("trimmed"):
            subjects = None if data is None else data.get(next(iter(levels)))
            # Together, so that the kept and the trimmed get labels of one type.
            labels = _table.group_labels(trimmed + weights["labels"], subjects)
            fit._groups = {next(iter(levels)): labels[len(trimmed) :]}
            fit._groups[TRIMMED] = labels[: len(trimmed)]
        return fit

    @property
    def penalized_coef(self) -> pd.Series:
        """The shrunken fixed effects at the chosen lambda."""
        name = "penalized_coef" if "penalized_coef" in self._arrays else "coef"
        return self._series(name, self._report["coef_names"])

    @property
    def selected(self) -> list[str]:
        """The names of the penalized terms that were kept."""
        return list(self._report["selected"])

    @property
    def sigma2(self) -> float:
        """The residual variance, or the dispersion."""
        return self._number("sigma2")

    @property
    def random_cov(self) -> dict[str, pd.DataFrame]:
        """The covariance of the random effects, for each grouping factor."""
        return self._by_factor("random_cov")

    @property
    def ranef(self) -> dict[str, pd.DataFrame]:
        """The predicted random effects, a row per group, for each grouping factor."""
        if self._report.get("partitioned") and not self._report["random"][0]["levels"]:
            raise MixedLassoError("The groups were too many for their effects to be gathered.")
        return self._by_factor("ranef", self._groups)

    @property
    def ranef_sd(self) -> dict[str, pd.DataFrame]:
        """The standard deviations of `ranef` given the data, with the coefficients known."""
        effects = self.ranef
        deviations = self._ask({"host_effect_covariances": True}).arrays.values()
        return {
            name: pd.DataFrame(cells.reshape(modes.shape, order="F"), modes.index, modes.columns)
            for (name, modes), cells in zip(effects.items(), deviations)
        }

    @property
    def loglik(self) -> float:
        """The log-likelihood, restricted for reml_em, and NaN for a model that has none."""
        return self._number("loglik")

    @property
    def aic(self) -> float:
        """Akaike's criterion, which counts the variances too."""
        return self._number("aic")

    @property
    def bic(self) -> float:
        """Schwarz's criterion, whose sample size is the rows, or for survival times the events."""
        return self._number("bic")

    @property
    def nobs(self) -> int:
        """The number of rows used."""
        return int(self._report["nobs"])

    @property
    def dropped_by_column(self) -> dict[str, int]:
        """For each column whose missing values left rows out, the number of those rows."""
        return dict(self._report.get("dropped_by_column", {}))

    @property
    def fitted(self) -> pd.Series:
        """Fitted values with the random effects, for the rows used."""
        return self._by_row("fitted")

    @property
    def residuals(self) -> pd.Series:
        """The response less the fitted values. For survival times, the martingale residuals."""
        return self._by_row("residuals")

    @property
    def standardized_residuals(self) -> pd.Series:
        """The residuals over the standard deviation that the model gives each row.

        Ordered categories, modelled zeros, a censored response and "negative_binomial1" have
        randomized quantile residuals instead, which are standard normal if the model is right.
        Survival times have deviance residuals.
        """
        return self._by_row("standardized_residuals")

    @property
    def lambda_(self) -> float:
        """The chosen lambda, on the scale that `lambda_scale` names."""
        return self._number("lambda")

    @property
    def path(self) -> pd.DataFrame:
        """A row for each lambda."""
        if "path.lambda" not in self._arrays:
            return pd.DataFrame()
        return pd.DataFrame(self._prefixed("path.")).astype(
            {"n_terms": int, "iterations": int, "converged": bool}
        )

    @property
    def path_coef(self) -> pd.DataFrame:
        """The shrunken coefficients at each lambda, for the columns that ever entered."""
        if "path_coef" not in self._arrays:
            return pd.DataFrame()
        rows = range(len(self._arrays["path.lambda"]))
        return self._frame("path_coef", rows, self._names("path_columns"))

    @property
    def converged(self) -> bool:
        """Whether every fit on the path converged."""
        return bool(self._report["converged"])

    @property
    def kkt(self) -> float:
        """The reported fit's distance from the optimality conditions."""
        return self._number("kkt")

    @property
    def singular(self) -> bool:
        """Whether a variance is zero, or a correlation one."""
        return bool(self._report["singular"])

    @property
    def format_version(self) -> int:
        """The version of the saved form."""
        return int(self._report["format_version"])

    def summary(self) -> _summary.Summary:
        """The variances and the fixed effects that were kept, as text."""
        table = self._coef_table()
        return _summary.summarize(self._sections("full", self._with_tests(table)), table)

    def plot(
        self,
        which: str | None = None,
        *,
        ax: Any = None,
        level: float = 0.95,
        exponentiate: bool = False,
    ) -> Any:
        """Draw the path, the criterion, any smooths and the model's own panels, or one kind.

        `which` is "path", "criterion" or "smooth", or a model's own: "random", "autoregressive",
        "innovation", "weights", "inclusion" or "power". Three more are drawn only on request:

        - "coef": a forest plot of the kept coefficients, with the intervals of `conf_int` at
          `level`. `exponentiate` shows odds or rate ratios, on a logarithmic axis.
        - "ranef": a caterpillar plot of the sorted random effects, with intervals at `level`.
        - "residuals": the standardized residuals against the fitted values with their local
          means, and for a normal response against normal quantiles. Survival times have martingale
          residuals, against the linear predictor.

        `ax` is the matplotlib axes to draw on, or a list or array with one for each panel.
        Returns the matplotlib figure.
        """
        return _plot.draw(fit_panels(self, which, level, exponentiate), ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as a JSON file, which `load` and the mixedlasso command read."""
        labels = {
            "index": _model_file.encode_index(self._index),
            "groups": {
                name: _model_file.encode_index(labels) for name, labels in self._groups.items()
            },
            "x": self._x_names,
        }
        _model_file.write(
            Path(path), {**self._report, "options": self._settings, "python": labels}, self._arrays
        )

    def __repr__(self) -> str:
        return to_text(self._outline())

    def _repr_html_(self) -> str:
        return to_html(self._outline())

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr(copyreg, "_reconstructor"), (type(self), object, None), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        # Bytes, because a pickled array does not open in every version of numpy.
        arrays = {name: values.astype("<f8").tobytes() for name, values in self._arrays.items()}
        return {
            "report": self._report,
            "arrays": arrays,
            "index": _pickling.pack_index(self._index),
            "groups": {name: _pickling.pack_index(labels) for name, labels in self._groups.items()},
            "x": self._x_names,
            "settings": _pickling.plain(self._settings),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["report"]["format_version"] > FORMAT_VERSION:
            raise MixedLassoError("This fit was saved by a newer mixedlasso. Upgrade to open it.")
        self._report, self._x_names, self._settings = state["report"], state["x"], state["settings"]
        self._index = _pickling.unpack_index(state["index"])
        self._groups = {
            name: _pickling.unpack_index(labels) for name, labels in state["groups"].items()
        }
        self._arrays = {name: np.frombuffer(raw, "<f8") for name, raw in state["arrays"].items()}

    def _outline(self) -> list[Section]:
        return self._sections("brief", self._coef_table()[["Estimate"]])

    def _sections(self, form: _summary.Form, coefficients: pd.DataFrame) -> list[Section]:
        vectors = self._shown_vectors(with_errors=form == "full")
        variances = _summary.variance_table(
            self.random_cov,
            self._by_factor("random_cor"),
            self._report["residual_name"],
            self.sigma2,
        )
        return _summary.lay_out(form, self._report, coefficients, variances, vectors)

    def _by_factor(
        self, array: str, rows: dict[str, pd.Index] | None = None
    ) -> dict[str, pd.DataFrame]:
        return {
            factor["group"]: self._frame(
                f"{array}.{i}", rows[factor["group"]] if rows else factor["names"], factor["names"]
            )
            for i, factor in enumerate(self._report["random"])
        }


def load(path: str | os.PathLike[str]) -> MixedLassoFit:
    """Read a fit that `save` or the mixedlasso command wrote. Unlike a pickle, it runs no code."""
    result = _native.load(Path(path).expanduser())
    try:
        options, labels = result.report.pop("options"), result.report.pop("python", None)
        fit = MixedLassoFit._from_result(result, None, None, options)
        if labels is not None:
            fit._index, fit._x_names = _model_file.decode_index(labels["index"]), labels["x"]
            fit._groups = {
                name: _model_file.decode_index(labels["groups"][name]) for name in fit._groups
            }
        # The solver checked the numbers. These read the labels and the sentences.
        fit.summary(), fit._by_factor("ranef", fit._groups), fit.selected, fit.path, fit.smooth
        if not result.report.get("partitioned"):
            fit.fitted
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        StopIteration,
        TypeError,
        ValueError,
    ) as error:
        raise MixedLassoError(f"The saved model '{path}' is damaged: {error!r}") from None
    return fit
