"""A fit's coefficients, with their errors, intervals and tests, and the variance it explains."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from . import _native, _table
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
        """The `marginal` and `conditional` R-squared of a normal or binomial model, or None."""
        shares = self._require_stored("R-squared")["r2"]
        return None if shares is None else pd.Series(shares, name="r2", dtype=float)

    @property
    def icc(self) -> float | None:
        """The intraclass correlation given the fixed effects, where there is an `r2`, or None."""
        share = self._require_stored("intraclass correlation")["icc"]
        return None if share is None else float(share)

    def conf_int(self, *, level: float = 0.95) -> pd.DataFrame:
        """The `lower` and `upper` ends of an interval for each coefficient.

        Under the spike and slab they are credible intervals. Otherwise they are Wald intervals of
        the estimated coefficients, which ignore the selection.
        """
        if self.prior == "spike_slab":
            options = {"host_credible_level": level}
            ends = _native.predict_arrays(self._report["predictor"], _native.Table(0, []), options)
            return pd.DataFrame(ends, self.coef.index)
        errors = pd.Series(np.sqrt(np.diag(self.vcov)), self._names("estimated"))
        frame = pd.DataFrame({"estimate": self.coef[errors.index], "std_error": errors})
        result = _native.fit(_table.to_table(frame), {"host_wald_level": level}, lambda _: True)
        return pd.DataFrame(result.arrays, errors.index)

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
        if "r2" not in self._report:
            raise MixedLassoError(f"The version that made this fit kept no {what}. Refit it.")
        return self._report
