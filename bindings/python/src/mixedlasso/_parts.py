"""The results that only some models have.

Each property is None for the others. The solver's other named vectors need no property.
"""

from typing import Any

import pandas as pd

from . import _native

# The key of the trimmed subjects among a fit's groups.
TRIMMED = "(trimmed)"


class ModelParts:
    _report: dict[str, Any]
    _settings: dict[str, Any]
    _arrays: dict[str, _native.Doubles]
    _groups: dict[str, pd.Index]

    @property
    def rho(self) -> float | None:
        """The serial or working correlation at a lag of 1, or None if the model has none."""
        return self._report.get("rho")

    @property
    def working_correlation(self) -> pd.DataFrame | None:
        """The working correlation between visits, where it is not one number."""
        if "working_correlation" not in self._arrays:
            return None
        size = round(len(self._arrays["working_correlation"]) ** 0.5)
        return self._frame("working_correlation", range(size), range(size))

    @property
    def qic(self) -> float | None:
        """Pan's criterion for pgee, as geepack computes it."""
        return self._report.get("qic")

    @property
    def qicu(self) -> float | None:
        """`qic` with the number of coefficients in place of `cic`."""
        return self._report.get("qicu")

    @property
    def cic(self) -> float | None:
        """Half of the penalty in `qic`, by which to choose a working correlation."""
        return self._report.get("cic")

    @property
    def theta(self) -> float | None:
        """The size of the negative binomial."""
        return self._report.get("theta")

    @property
    def categories(self) -> list[str] | None:
        """The categories of an ordered response that occur, from the lowest."""
        return self._report.get("categories")

    @property
    def thresholds(self) -> pd.Series | None:
        """Those between the categories. `thresholds_se` has any standard errors."""
        return self._named("thresholds")

    @property
    def zero_coef(self) -> pd.Series | None:
        """The coefficients of `zero_inflation` or `hurdle`. `zero_coef_se` has any errors."""
        return self._named("zero_coef")

    @property
    def concordance(self) -> pd.Series | None:
        """Harrell's C of survival times: "marginal", and with the frailties "conditional"."""
        return self._named("concordance")

    @property
    def n_events(self) -> int | None:
        """The events among survival times, which are the sample size of the criteria."""
        return self._report.get("n_events")

    @property
    def acceptance_rate(self) -> float | None:
        """The share of Metropolis proposals that were accepted."""
        return self._report.get("acceptance_rate")

    @property
    def solver(self) -> str | None:
        """With several grouping factors, or with frailties: "exact" or "iterative"."""
        return self._report.get("solver")

    @property
    def monte_carlo_error(self) -> float | None:
        """The standard error of the iterative solver's log-likelihood."""
        return self._report.get("monte_carlo_error")

    @property
    def smooth(self) -> dict[str, pd.DataFrame]:
        """Each s() term plus the intercept on a grid, with its 95% band. attrs has its knots.

        With no intercept of its own, an ordinal or a Cox model centres it over the rows.
        """
        curves = {}
        for i, smooth in enumerate(self._report["smooths"]):
            curves[smooth["name"]] = curve = pd.DataFrame(self._prefixed(f"smooth.{i}."))
            curve.attrs.update(smooth)
        return curves

    @property
    def selected_random(self) -> list[str] | None:
        """The random effects that joint_lasso kept."""
        return self._report.get("selected_random")

    @property
    def path_random_sd(self) -> pd.DataFrame | None:
        """The random effects' standard deviations at each lambda of joint_lasso."""
        if "path_random_sd" not in self._arrays:
            return None
        rows = range(len(self._arrays["path.lambda"]))
        return self._frame("path_random_sd", rows, self._report["random"][0]["names"])

    @property
    def innovation(self) -> pd.Series | None:
        """The coefficients of the log innovation variance."""
        return self._named("innovation")

    @property
    def autoregressive(self) -> pd.Series | None:
        """The coefficients of the autoregression."""
        return self._named("autoregressive")

    @property
    def subject_weights(self) -> pd.Series | None:
        """Each subject's weight in the t model. A small one marks an outlier."""
        if "subject_weights" not in self._arrays:
            return None
        return self._series("subject_weights", next(iter(self._groups.values())))

    @property
    def trimmed(self) -> list[Any] | None:
        """The subjects that `trim` left out."""
        return list(self._groups.get(TRIMMED, [])) if "trimmed" in self._report else None

    @property
    def inclusion_probability(self) -> pd.Series | None:
        """Each term's posterior probability."""
        return self._named("inclusion_probability")

    @property
    def credible_sets(self) -> pd.DataFrame | None:
        """Sets of correlated terms that hold an effect, with their least correlation."""
        return self._term_table("credible_sets")

    @property
    def prior(self) -> str | None:
        """The prior of bayes_select."""
        return self._report.get("prior")

    @property
    def df(self) -> float | None:
        """The degrees of freedom of the t model."""
        return self._number("df") if "df" in self._report else None

    @property
    def power(self) -> float | None:
        """The power of the correlation prior."""
        return self._report.get("power")

    @property
    def inclusion(self) -> float | None:
        """Each term's prior probability."""
        return self._report.get("inclusion")

    @property
    def models(self) -> pd.DataFrame | None:
        """The sets of terms that were scored, or the most probable ones, best first."""
        if "models" not in self._report:
            return self._term_table("models")
        return pd.DataFrame(
            {"terms": self._report["models"], "probability": self._arrays["model_probability"]}
        )

    @property
    def importance(self) -> pd.Series | None:
        """Each term's summed weight over the sets that were scored, which are not all sets."""
        return self._named("importance")

    def __getattr__(self, name: str) -> Any:
        """A vector that the solver named, such as `precision`, `variance_coef` or `edf`."""
        # An instance that is being unpickled has no report yet.
        vector = vars(self).get("_report", {}).get("named", {}).get(name)
        if vector is None:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return float(self._arrays[name][0]) if vector["labels"] == [name] else self._named(name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._report["named"]})

    def _named(self, name: str) -> pd.Series | None:
        vector = self._report["named"].get(name)
        return None if vector is None else self._series(name, vector["labels"])

    def _term_table(self, name: str) -> pd.DataFrame | None:
        terms = self._report.get("tables", {}).get(name)
        if terms is None:
            return None
        sets = pd.Series([list(names) for names in terms], dtype=object)
        return pd.DataFrame({"terms": sets, **self._prefixed(f"table.{name}.")})

    def _shown_vectors(self, with_errors: bool) -> dict[str, pd.DataFrame]:
        """By title. The first column has the name of the vector."""
        shown = {}
        for name, vector in self._report["named"].items():
            if not vector["title"]:
                continue
            table = self._series(name, vector["labels"]).to_frame()
            if with_errors and f"{name}_se" in self._arrays:
                table["Std. Error"] = self._arrays[f"{name}_se"]
            shown[vector["title"]] = table[table[name] != 0] if "hides_zeros" in vector else table
        return shown

    def _number(self, name: str) -> float:
        return float("nan" if self._report.get(name) is None else self._report[name])

    def _prefixed(self, prefix: str) -> dict[str, _native.Doubles]:
        return {k.removeprefix(prefix): v for k, v in self._arrays.items() if k.startswith(prefix)}

    def _names(self, positions: str) -> list[str]:
        return [self._report["coef_names"][int(j)] for j in self._arrays[positions]]

    def _series(self, name: str, index: Any) -> pd.Series:
        return pd.Series(self._arrays[name], index, name=name, copy=True)

    def _frame(self, name: str, rows: Any, columns: Any) -> pd.DataFrame:
        by_column = self._arrays[name].reshape(len(columns), len(rows))
        return pd.DataFrame(by_column.T, rows, columns, copy=True)
