"""The robust model of the mean and the covariance."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._call import Values, fit_model
from ._candidates import Candidates
from ._fit import MixedLassoFit
from ._table import Data


def robust_meancov(
    formula: str,
    data: Data,
    *,
    id: str | None = None,
    time: str | None = None,
    innovation: str | None = None,
    autoregressive: str | None = None,
    df: float | str | None = None,
    trim: bool | None = None,
    x: Candidates | None = None,
    weights: str | ArrayLike | None = None,
    penalty: str | None = None,
    l1_ratio: float | None = None,
    lambda_: ArrayLike | None = None,
    n_lambda: int | None = None,
    lambda_min_ratio: float | None = None,
    max_terms: int | None = None,
    unpenalized: str | Sequence[str] | None = None,
    penalty_factor: Values | None = None,
    standardize: bool | None = None,
    tune: str | None = None,
    folds: int | str | ArrayLike | None = None,
    refit: bool | None = None,
    hierarchy: bool | None = None,
    average: bool | None = None,
    start: Values | MixedLassoFit | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **unknown: Any,
) -> MixedLassoFit:
    """Select the mean, innovation and autoregressive parts of a multivariate t model.

    `coef` is the mean. See also the fit's `innovation`, `autoregressive` and
    `subject_weights`, and `em_lasso` for the other arguments.

    Parameters
    ----------
    id, time
        The columns of subjects and of times.
    innovation, autoregressive
        One-sided formulas, by default quadratics in the time and ``"~ lag + I(lag^2)"``.
    df
        The degrees of freedom: a number (3 by default), infinity or "estimate".
    trim
        Whether to leave out the subjects that are too far from the fitted t, as a whole or in
        their level, and select without them. The fit's `trimmed` lists them, and all else,
        such as `nobs`, `fitted` and `subject_weights`, describes the others.
    """
    return fit_model("robust_meancov", locals())
