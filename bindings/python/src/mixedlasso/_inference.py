"""A fit's coefficients, with their errors, intervals and tests, and the variance it explains."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from . import _anova, _native, _table
from ._errors import MixedLassoError, MixedLassoWarning
from ._parts import ModelParts


class Inference(ModelParts):
    @property
    def coef(self) -> pd.Series:
        """Every fixed effect, in the data's units, zeros included."""
        return self._series("coef", self._report["coef_names"])

    @property
    def params(self) -> pd.Series:
        """`coef`, under statsmodels' name."""
        return self.coef

    @property
    def vcov(self) -> pd.DataFrame:
        """The covariance of the estimated coefficients. It ignores the selection.

        A shrunken fit has none, except from pgee and gsmm, and gives NaN with a warning.
        """
        names = self._names("estimated")
        if "vcov" in self._arrays:
            return self._frame("vcov", names, names)
        warnings.warn(self._report["inference_note"], MixedLassoWarning, stacklevel=2)
        return pd.DataFrame(np.nan, names, names)

    @property
    def bse(self) -> pd.Series:
        """The standard error of each of `params`, or NaN if it was not estimated."""
        errors = pd.Series(np.sqrt(np.diag(self.vcov)), self._names("estimated"), name="bse")
        return errors.reindex(self.coef.index)

    @property
    def pvalues(self) -> pd.Series:
        """The two-sided p-value of each of `params`.

        A normal model's have Satterthwaite's degrees of freedom. Those of terms that were chosen
        from the data would be too small, so they are NaN, with a warning: see `split_inference`.
        """
        self._require_stored("p-values")
        if "p_value" in self._arrays:
            return self._series("p_value", self._names("estimated")).reindex(self.coef.index)
        reason = self._report["inference_note"] or "Its terms were chosen from the data."
        warnings.warn(f"This fit has no p-values. {reason}", MixedLassoWarning, stacklevel=2)
        return pd.Series(np.nan, self.coef.index, name="p_value")

    @property
    def r2(self) -> pd.Series | None:
        """The `marginal` and `conditional` R-squared, or None if the model has none."""
        shares = self._require_stored("R-squared")["r2"]
        return None if shares is None else pd.Series(shares, name="r2", dtype=float)

    @property
    def icc(self) -> float | None:
        """The intraclass correlation given the fixed effects, where there is an `r2`, or None."""
        share = self._require_stored("intraclass correlation")["icc"]
        return None if share is None else float(share)

    def conf_int(
        self, alpha: float | None = None, *, level: float | None = None, method: str = "Wald"
    ) -> pd.DataFrame:
        """The `lower` and `upper` ends of an interval for each coefficient.

        Under the spike and slab they are credible intervals. Otherwise they are Wald intervals of
        the estimated coefficients, which ignore the selection. The `method` "t" takes the degrees
        of freedom of `pvalues`, so it needs terms that were not chosen from the data.
        The `level` is 0.95, or as in statsmodels one less `alpha`.
        """
        if alpha is not None and level is not None:
            raise MixedLassoError("Give 'alpha' or 'level', and not both.")
        if level is None:
            level = 0.95 if alpha is None else 1 - alpha
        if method not in ("Wald", "t"):
            raise MixedLassoError(f"'method' must be 'Wald' or 't', not {method!r}.")
        if method == "t" and "t_df" not in self._arrays:
            self._require_stored("degrees of freedom")
            raise MixedLassoError(
                "This fit has no t tests, which need terms that were not chosen from the data."
            )
        if self.prior == "spike_slab":
            return pd.DataFrame(self._ask({"host_credible_level": level}).arrays, self.coef.index)
        errors = pd.Series(np.sqrt(np.diag(self.vcov)), self._names("estimated"))
        frame = pd.DataFrame({"estimate": self.coef[errors.index], "std_error": errors})
        if method == "t":
            frame["df"] = self._arrays["t_df"]
        return wald_intervals(frame, level)

    def variance_conf_int(self, *, level: float = 0.95) -> pd.DataFrame:
        """The `estimate`, `lower` and `upper` of each standard deviation, correlation and so on.

        They are Wald intervals for the logs and for Fisher's z, as in R's nlme. They are too short
        for a small variance with few groups, and a singular fit has none.
        """
        variances = self._require_stored("intervals for its variances")["variances"]
        if "refusal" in variances:
            raise MixedLassoError(variances["refusal"])
        frame = pd.DataFrame(self._prefixed("variances."), variances["rows"])
        return pd.concat([frame["estimate"], wald_intervals(frame, level)], axis=1)

    def tidy(
        self, *, level: float = 0.95, method: str = "Wald", exponentiate: bool = False
    ) -> pd.DataFrame:
        """The estimated coefficients with `conf_int` and their tests, in the columns of R's tidy().

        `exponentiate` gives odds or rate ratios. `df` and `p.value` are NaN if terms were chosen
        from the data.
        """
        names = self._names("estimated")
        arrays = {"std.error": "std_error", "statistic": "t_value"}
        ends = self.conf_int(level=level, method=method).loc[names]
        table = pd.DataFrame(
            {
                "estimate": self.coef[names],
                **{column: self._arrays.get(name, np.nan) for column, name in arrays.items()},
                "conf.low": ends["lower"],
                "conf.high": ends["upper"],
                "df": self._arrays.get("t_df", np.nan),
                "p.value": self._arrays.get("p_value", np.nan),
            }
        )
        if exponentiate:
            scaled = ["estimate", "conf.low", "conf.high"]
            table[scaled] = np.exp(table[scaled])
            table["std.error"] *= table["estimate"]
        return table.rename_axis("term")

    def anova(self, *others: "Inference", type: int | str | None = None) -> pd.DataFrame:
        """Test each term, or with other fits of the same rows each against the next smaller.

        Terms are tested by F with Satterthwaite's degrees of freedom in a normal model, and
        otherwise by Wald's chi-squared. Fits are compared by their likelihood ratio. The terms must
        not have been chosen from the data, so fit with `lambda_=0` or by `reml_em`.

        The `type` "III" averages a term equally over the levels of the factors that it interacts
        with, and takes numbers at zero. "II" tests it as if those interactions were absent. By
        default F tests are of type III where that exists. `attrs["heading"]` says which they are.
        """
        if not all(isinstance(other, Inference) for other in others):
            raise MixedLassoError("anova compares fits of mixedlasso. Give 'type' by name.")
        reports = [fit._require_stored("tests") for fit in (self, *others)]
        if others and type is not None:
            raise MixedLassoError("'type' applies to the terms of one fit.")
        if others:
            return _anova.compare(reports)
        name = _anova.choose_type(self._report, type)
        return _anova.as_frame(self._report["anova"][name], self._prefixed(f"anova.{name}."))

    def _ask(self, options: dict[str, Any], table: _native.Table | None = None) -> _native.Result:
        """The answer of the fit's predictor. Its warnings are raised at the user's call."""
        needs_evidence = bool(options.get("interval")) or "host_effect_covariances" in options
        needs_evidence |= "host_simulate" in options and "relatedness" in self._settings
        if needs_evidence and "evidence" in self._arrays:
            options = {**options, "evidence": _native.packed(self._arrays["evidence"])}
        answer = _native.predict(self._report["predictor"], table or _native.Table(0, []), options)
        for message in answer.report.get("warnings", []):
            warnings.warn(message, MixedLassoWarning, stacklevel=3)
        return answer

    def _coef_table(self) -> pd.DataFrame:
        if "posterior_columns" in self._arrays:
            return pd.DataFrame(self._prefixed("posterior."), self._names("posterior_columns"))
        table = self.coef[self._names("estimated")].to_frame("Estimate")
        if "std_error" in self._arrays:
            table["Std. Error"], table[self._report["statistic"] + " value"] = (
                self._arrays["std_error"],
                self._arrays["t_value"],
            )
        return table

    def _with_tests(self, table: pd.DataFrame) -> pd.DataFrame:
        if "p_value" not in self._arrays:
            return table
        table = table.assign(**{f"Pr(>|{self._report['statistic']}|)": self._arrays["p_value"]})
        if np.isfinite(self._arrays["t_df"]).any():
            table.insert(2, "df", self._arrays["t_df"])
        return table

    def _require_stored(self, what: str) -> dict[str, Any]:
        if "variances" not in self._report:
            raise MixedLassoError(f"The version that made this fit kept no {what}. Refit it.")
        return self._report


def wald_intervals(frame: pd.DataFrame, level: float) -> pd.DataFrame:
    result = _native.fit(_table.to_table(frame), {"host_wald_level": level}, lambda _: True)
    return pd.DataFrame(result.arrays, frame.index)
